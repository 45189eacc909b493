"use strict";
{
  const { matchMedia } = globalThis;
  const {
    bars,
    byId,
    chart,
    choice,
    counted,
    fill,
    gainAxis,
    h,
    listed,
    numbers,
    pause,
    percent,
    percentAxis,
    slider,
    sum,
    table,
    wins,
  } = globalThis.kit;
  const NAMES = ["A", "B", "C"];
  const pick = (count) => Math.floor(Math.random() * count);

  const drawAll = () => {
    const points = NAMES.map(() => 0);
    const raffles = numbers.sad.map((chances) => {
      const candidate = pick(NAMES.length);
      const hit = Math.random() < chances[candidate];
      points[candidate] += hit;
      return { candidate, hit };
    });
    const fewest = [...NAMES.keys()].filter((one) => points[one] === Math.min(...points));
    return { raffles, points, fewest, winner: fewest[pick(fewest.length)] };
  };

  const resultInWords = ({ fewest, winner }) =>
    fewest.length === 1
      ? `${NAMES[winner]} has the fewest sad points, and wins.`
      : `${listed(fewest.map((one) => NAMES[one]))} tie for the fewest. A fair draw picks ${
        NAMES[winner]
      }.`;

  const tally = (() => {
    const won = NAMES.map(() => 0);
    const [shares, answer] = [h("div"), h("p.answer", { "aria-live": "polite" })];
    const show = () => {
      const draws = sum(won);
      const rows = NAMES.map((name, one) => {
        const share = won[one] / (draws || 1);
        return { name, share: share / 0.5, mark: numbers.law[one] / 0.5, text: percent(share, 1) };
      });
      // The track ends at 50%, which a handful of draws can pass.
      fill(shares, bars(rows.map((row) => ({ ...row, share: Math.min(1, row.share) }))));
      const exact = listed(NAMES.map((name, one) => `${name} ${percent(numbers.law[one], 1)}`));
      fill(
        answer,
        `${counted(draws, "draw")} so far. The black marks are the exact odds: ${exact}.`,
      );
    };
    const add = (draws) => {
      for (const draw of draws) won[draw.winner] += 1;
      show();
    };
    const more = (count) => async () => {
      const frames = Math.min(count, 20);
      for (let frame = 0; frame < frames; frame++) {
        add(Array.from({ length: count / frames }, drawAll));
        await pause(30);
      }
    };
    const buttons = [1, 100, 10000].map((count) =>
      h("button", { onclick: more(count) }, `+ ${counted(count, "draw")}`)
    );
    const caption = h("div.small", {}, "Share of the draws won");
    fill(byId("tally"), caption, shares, h("div.row", {}, buttons), answer);
    show();
    return { add };
  })();

  const raffle = () => {
    const [board, words] = [h("div"), h("p.answer.narration", { "aria-live": "polite" })];
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    let latest = null;
    const clear = () => {
      const rows = numbers.losses.map((
        losses,
        round,
      ) => [round + 1, ...losses.map((one) => one.toFixed(2))]);
      const grid = table(["round", ...NAMES], [...rows, ["points", ...NAMES.map(() => "0")]]);
      grid.classList.add("raffle");
      fill(board, grid);
      return [...grid.tBodies[0].rows].map((row) => [...row.cells].slice(1));
    };
    const run = async () => {
      // The first draw is slow enough to read. Another click takes over from it.
      const [beat, draw, cells] = [latest ? 150 : 1100, drawAll(), clear()];
      latest = draw;
      const wait = async (time) => {
        if (!still) await pause(time);
        return latest === draw;
      };
      fill(button, "Draw again");
      for (const [round, { candidate, hit }] of draw.raffles.entries()) {
        for (let turn = 0; turn < NAMES.length + candidate; turn++) {
          const cell = cells[round][turn % NAMES.length];
          cell.classList.add("candidate");
          if (!await wait(beat / 10)) return;
          cell.classList.remove("candidate");
        }
        cells[round][candidate].classList.add("candidate");
        const chance = percent(numbers.sad[round][candidate]);
        fill(
          words,
          `Round ${round + 1}: ${NAMES[candidate]} is the candidate, with a ${chance} chance. `,
        );
        if (!await wait(beat)) return;
        words.append(h("strong", {}, hit ? "A sad point!" : "No point."));
        if (hit) {
          cells[round][candidate].append(
            h("span.point", { role: "img", "aria-label": "sad point" }),
          );
          cells.at(-1)[candidate].textContent = Number(cells.at(-1)[candidate].textContent) + 1;
        }
        if (!await wait(beat)) return;
      }
      cells.at(-1)[draw.winner].classList.add("winner");
      fill(words, resultInWords(draw));
      tally.add([draw]);
    };
    const button = h("button.primary", { onclick: run }, "Draw the lottery");
    fill(words, "The candidate of each round will light up. A purple dot is a sad point.");
    fill(byId("raffle"), board, button, words);
    clear();
  };

  const tryALie = () => {
    const [curves, chain] = [chart(), h("div")];
    const answer = h("p.answer", { "aria-live": "polite" });
    const update = () => {
      const [believed, said] = [belief.value(), report.value()];
      const mean = ([dry, rain], one) => (believed * rain[one] + (100 - believed) * dry[one]) / 100;
      const selected = numbers.selected[standing.value()];
      const gains = selected[0].map((_, one) => mean(selected, one) - mean(selected, believed));
      const row = (
        name,
        values,
        words,
      ) => [name, ...[believed, said].map((one) => words(mean(values, one)))];
      fill(
        chain,
        table(["on average", "honest", "your report"], [
          row("loss", numbers.today.loss, (loss) => loss.toFixed(3)),
          row("sad point, if candidate", numbers.today.sad, (share) => percent(share, 1)),
          row("chance of winning", selected, (share) => percent(share, 2)),
        ]),
      );
      curves.show({
        x: percentAxis("your report"),
        y: gainAxis(gains),
        tall: 150,
        series: [
          { colour: "grey", points: gains.map((gain, one) => [one / 100, gain]) },
          { name: "your belief", style: "dot", colour: "blue", points: [[believed / 100, 0]] },
          {
            name: "your report",
            style: "ring",
            colour: "orange",
            points: [[said / 100, gains[said]]],
          },
        ],
      });
      const best = `The best report is ${gains.indexOf(Math.max(...gains))}%.`;
      fill(
        answer,
        said === believed ? "You are honest. " : `That lie gives ${wins(gains[said])}. `,
        best,
      );
    };
    const standing = choice("You are", { behind: "C, far behind", ahead: "A, far ahead" }, update);
    const belief = slider("Your belief", { min: 1, max: 99, value: 60 }, update);
    const report = slider("Your report", { value: 100 }, update);
    fill(
      byId("lie"),
      standing.element,
      curves.element,
      belief.element,
      report.element,
      chain,
      answer,
    );
    fill(
      byId("situation"),
      `One round is left, in which your rivals say ${
        listed(numbers.rivals.map((one) => percent(one)))
      }. `,
      "Under leader, a bold lie could help you from behind. Follow what it does here.",
    );
    update();
  };

  raffle();
  tryALie();
}
