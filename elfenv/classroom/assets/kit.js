// Elements, controls and wording that every page shares. These are classic scripts, since a browser
// refuses to load a module from disk. Text only ever enters a page as a text node.
"use strict";
{
  const { document } = globalThis;
  const present = (children) => children.flat(2).filter((one) => one || one === 0);

  /** Replace an element's children. Whatever is false, null or undefined is left out. */
  const fill = (element, ...children) => {
    element.replaceChildren(...present(children));
    return element;
  };

  /** A new element, from "tag.class.class", its attributes and listeners, and its children. */
  const h = (selector, attributes = {}, ...children) => {
    const [tag, ...classes] = selector.split(".");
    const element = document.createElement(tag);
    element.classList.add(...classes);
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (name === "style") Object.assign(element.style, value);
      else if (value !== false) element.setAttribute(name, value === true ? "" : value);
    }
    return fill(element, ...children);
  };

  const byId = (id) => document.getElementById(id);
  const sum = (values) => values.reduce((total, one) => total + one, 0);
  const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
  const number = (value, digits = 2) =>
    (value || 0).toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");
  const whole = (value) => Math.round(value).toLocaleString("en");
  const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
  const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
  const listed = (words) => new Intl.ListFormat("en-GB").format(words.map(String));

  /** The number of games in which a gain in the chance of winning is a readable count of wins. */
  const unitFor = (gain) => {
    if (Math.abs(gain) >= 0.0001 || !gain) return { games: 100, words: "100 games" };

    return { games: 1e6, words: "a million games" };
  };

  /** A gain as "6.3 more wins in 100 games". */
  const wins = (gain, unit = unitFor(gain)) => {
    const count = number(Math.abs(gain) * unit.games);
    const noun = count === "1" ? "win" : "wins";
    return `${count} ${gain < 0 ? "fewer" : "more"} ${noun} in ${unit.words}`;
  };

  /** A labelled slider, which calls `changed` as it moves. */
  const slider = (label, { min = 0, max = 100, step = 1, value, words }, changed) => {
    const input = h("input", { type: "range", min, max, step, value, "aria-label": label });
    const output = h("strong");
    const show = () => {
      output.textContent = words ? words(input.valueAsNumber) : `${input.value}%`;
      input.setAttribute("aria-valuetext", output.textContent);
    };
    const moved = () => {
      show();
      changed(input.valueAsNumber);
    };
    input.addEventListener("input", moved);
    show();
    const element = h("label.slider", {}, h("span", {}, `${label}: `, output), input);
    const set = (next) => {
      input.value = next;
      moved();
    };
    return { element, input, set, value: () => input.valueAsNumber };
  };

  let choices = 0;

  /** Radio buttons for `options`, an object of labels by value. The first starts checked. */
  const choice = (label, options, changed) => {
    const name = `choice-${choices++}`;
    const buttons = Object.entries(options).map(([value, words], index) =>
      h("label", {}, h("input", { type: "radio", name, value, checked: !index }), words)
    );
    const element = h("fieldset.choice", { onchange: changed }, h("legend", {}, label), buttons);
    return { element, value: () => element.querySelector(":checked").value };
  };

  const table = (headers, rows) =>
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, headers.map((one) => h("th", { scope: "col" }, one)))),
      h("tbody", {}, rows.map((row) => h("tr", {}, row.map((one) => h("td", {}, one))))),
    );

  /** Horizontal bars. A row is {name, share, text}, and may have `you` or a `mark` to compare. */
  const bars = (rows) =>
    h(
      "ul.bars",
      {},
      rows.map(({ name, share, text, you, mark }) =>
        h(
          you ? "li.you" : "li",
          {},
          h("bdi.name", {}, name),
          h(
            "span.track",
            {},
            h("span.bar", { style: { width: percent(share, 2) } }),
            mark && h("span.mark", { style: { left: percent(mark, 2) } }),
          ),
          h("span.value", {}, text),
        )
      ),
    );

  /** How to write these rows' total losses, with enough decimals to tell unequal ones apart. */
  const lossFormat = (rows) => {
    // Reports are whole percents, so four decimals are exact.
    const written = (loss, decimals) => Number(loss.toFixed(4)).toFixed(decimals);
    const distinct = (decimals) => new Set(rows.map((row) => written(row.loss, decimals))).size;
    const enough = [2, 3, 4].find((decimals) => distinct(decimals) === distinct(4));
    return (loss) => written(loss, enough);
  };

  /** Rows of {name, loss, you} as bars, with the least loss first. */
  const standings = (rows) => {
    const most = Math.max(1, ...rows.map((row) => row.loss));
    const ranked = [...rows].sort((one, other) => one.loss - other.loss);
    const format = lossFormat(rows);
    return bars(ranked.map((row) => ({ ...row, share: row.loss / most, text: format(row.loss) })));
  };

  /** Where the row marked `you` stands against the best of the others, in words. */
  const position = (rows) => {
    const best = Math.min(...rows.filter((row) => !row.you).map((row) => row.loss));
    const lead = best - rows.find((row) => row.you).loss;
    const size = Math.abs(lead) < 0.005 ? "less than 0.01" : Math.abs(lead).toFixed(2);
    if (Math.abs(lead) < 1e-9) return "You are level with the best rival.";
    return lead > 0 ? `You lead by ${size}.` : `You are ${size} behind.`;
  };

  const NO_MARGIN = 1e-12;

  /** A gain that is within its margin, as "3.6 fewer wins in 100 games, give or take 4.1". */
  const roughly = (gain, margin) => {
    const unit = unitFor(margin);
    return `${wins(gain, unit)}, give or take ${number(margin * unit.games)}`;
  };

  /** What a lie was worth. It is said to pay or to cost only if its whole interval agrees. */
  const worthInWords = (gain, margin) => {
    if (gain > margin) return `paid: ${wins(gain)} than honesty`;
    if (gain < -margin) return `cost you: ${wins(gain)} than honesty`;
    if (margin > NO_MARGIN) return `had no clear result: ${roughly(gain, margin)}`;
    return "made no difference that we can measure";
  };

  /** The same, for a cell of a table. */
  const worthInBrief = (gain, margin) => {
    if (Math.abs(gain) > margin) return wins(gain);
    if (margin > NO_MARGIN) return `unclear: ${roughly(gain, margin)}`;
    return "no difference found";
  };

  const tone = (gain, margin) => gain > margin ? ".pays" : gain < -margin ? ".costs" : "";

  globalThis.kit = {
    bars,
    byId,
    choice,
    counted,
    fill,
    h,
    listed,
    lossFormat,
    number,
    pause,
    percent,
    position,
    slider,
    standings,
    sum,
    table,
    tone,
    unitFor,
    whole,
    wins,
    worthInBrief,
    worthInWords,
  };
}
