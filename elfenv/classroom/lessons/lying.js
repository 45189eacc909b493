"use strict";
{
  const {
    bestReports,
    byId,
    chart,
    choice,
    counted,
    fill,
    h,
    number,
    numbers,
    percent,
    percentAxis,
    reportsInWords,
    slider,
    wins,
  } = globalThis.kit;
  const ROUNDING = 2e-8; // The chances are stored to eight decimals.

  /** The chance of winning for each whole-percent report. The belief is in percent too. */
  const payoffs = ({ mechanism, belief, lead, left }) => {
    const row = numbers.leads.findIndex((one) => Math.abs(one - lead) < ROUNDING);
    const [dry, rain] = numbers.chances[mechanism][left - 1][row];
    return rain.map((wet, report) => (belief * wet + (100 - belief) * dry[report]) / 100);
  };

  const whyFlat = (chance) => {
    if (chance < ROUNDING) return "you are too far behind for any report to catch up";
    if (chance > 1 - ROUNDING) return "you are too far ahead for any report to lose";
    return "every report gives you the same chance";
  };

  const finding = (curve, belief, best) => {
    if (best.length === curve.length) return `The curve is flat: ${whyFlat(curve[belief])}.`;
    if (best.includes(belief)) return `No report beats your belief, ${belief}%.`;
    const gain = curve[best[0]] - curve[belief];
    return `Lying pays. In place of ${belief}%, saying ${reportsInWords(best)} gives ${
      wins(gain)
    }.`;
  };

  const view = () => {
    const [curves, answer] = [chart(), h("p.answer", { "aria-live": "polite" })];
    const show = (setting, report) => {
      const curve = payoffs(setting);
      const best = bestReports(curve, ROUNDING);
      const at = (one) => [[one / 100, curve[one]]];
      curves.show({
        x: percentAxis("your report"),
        y: {
          label: "your chance of winning",
          domain: setting.mechanism === "leader" ? [-0.04, 1.04] : undefined,
          format: (share) => `${number(100 * share, 4)}%`,
        },
        tall: 180,
        series: [
          { colour: "grey", points: curve.map((payoff, one) => [one / 100, payoff]) },
          {
            name: best.length > 1 ? "best reports" : "best report",
            style: "diamond",
            colour: "orange",
            points: best.flatMap(at),
          },
          { name: "your belief", style: "dot", colour: "blue", points: at(setting.belief) },
          ...report === undefined
            ? []
            : [{ name: "your report", style: "ring", colour: "purple", points: at(report) }],
        ],
      });
      answer.classList.toggle("pays", !best.includes(setting.belief));
      fill(
        answer,
        report !== undefined &&
          `Report ${report}%, and you win ${percent(curve[report])} of the time. `,
        finding(curve, setting.belief, best),
      );
    };
    return { curves: curves.element, answer, show };
  };

  for (const [id, belief, lead] of [["behind", 60, -0.3], ["ahead", 20, 0.1]]) {
    const { curves, answer, show } = view();
    const moved = (report) => show({ mechanism: "leader", belief, lead, left: 1 }, report);
    fill(byId(id), curves, slider("Your report", { value: belief }, moved).element, answer);
    moved(belief);
  }

  const sandbox = view();
  const update = () =>
    sandbox.show(
      Object.fromEntries(Object.entries(controls).map(([key, one]) => [key, one.value()])),
    );
  const leadInWords = (lead) =>
    lead ? `${Math.abs(lead)} ${lead < 0 ? "behind" : "ahead"}` : "level";
  const names = Object.keys(numbers.chances);
  const controls = {
    mechanism: choice("Mechanism", Object.fromEntries(names.map((name) => [name, name])), update),
    belief: slider("Your belief", { min: 1, max: 99, value: 60 }, update),
    lead: slider(
      "Your standing",
      { min: -1, max: 1, step: 0.1, value: -0.3, words: leadInWords },
      update,
    ),
    left: slider(
      "Still to play",
      {
        min: 1,
        max: numbers.chances.leader.length,
        value: 1,
        words: (days) => counted(days, "day"),
      },
      update,
    ),
  };
  const [mechanism, ...sliders] = Object.values(controls).map((one) => one.element);
  fill(byId("sandbox"), mechanism, sandbox.curves, sliders, sandbox.answer);
  update();
}
