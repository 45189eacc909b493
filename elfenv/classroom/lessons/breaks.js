"use strict";
{
  const { document } = globalThis;
  const { byId, chart, fill, gainAxis, h, number, numbers, percentAxis, table, wins } =
    globalThis.kit;
  const steps = [...document.querySelectorAll(".argument strong")].map((one) => one.textContent);
  const share = (value) => `${number(100 * value, 4)}%`;
  const finding = ({ gain }) =>
    gain > 0 ? `lying gives ${wins(gain)}` : "the solver finds no lie that pays";

  const result = ({ belief, best, reports, before, after }) => {
    const line = ({ curve }) => reports.map((report, at) => [report, curve[at]]);
    const curves = chart({
      x: percentAxis("your first report, if you are honest afterwards", [
        reports[0],
        reports.at(-1),
      ]),
      y: gainAxis([...before.curve, ...after.curve]),
      tall: 190,
      series: [
        { name: "before", colour: "green", points: line(before) },
        { name: "after", colour: "orange", points: line(after) },
        { name: "your belief", style: "dot", colour: "blue", points: [[belief, 0]] },
      ],
    });
    const words = `Before the change, ${finding(before)}. After it, ${finding(after)}. ` +
      `You believe ${share(belief)}, and the best plan starts by saying ${share(best)}. ` +
      "The chart shows what that first report gains by itself, without any later lies.";
    return [h(after.gain > 0 ? "p.answer.pays" : "p.answer", {}, words), curves.element];
  };

  const summary = [...document.querySelectorAll("[data-change]")].map((card) => {
    const [change, failing] = [numbers[card.dataset.change], Number(card.dataset.step)];
    const [story, game] = card.children;
    const reply = h("div", { "aria-live": "polite" });
    const buttons = steps.map((words, index) => {
      const choose = () => {
        buttons.forEach((one, at) => one.setAttribute("aria-pressed", at === index));
        const verdict = `${index + 1 === failing ? "Yes" : "No"}, it is step ${failing}.`;
        fill(reply, h("p", {}, h("strong", {}, verdict)), story, result(change), game);
      };
      return h("button", { onclick: choose }, `${index + 1}. ${words}`);
    });
    fill(card, h("h3", {}, "Which step fails?"), h("div.steps", {}, buttons), reply);
    const title = card.closest("section").querySelector("h2").textContent;
    return [title, failing, change.after.gain > 0 ? wins(change.after.gain) : "none found"];
  });
  fill(byId("summary"), table(["change", "step", "best gain from lying"], summary));
}
