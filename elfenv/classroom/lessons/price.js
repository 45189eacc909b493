"use strict";
{
  const { bars, byId, chart, fill, h, listed, number, numbers, slider, table, whole, wins } =
    globalThis.kit;
  const { experts, steady, turns } = numbers;
  const COLOURS = { leader: "grey", hedge: "orange", "elf-x": "green", "fpl-elf": "blue" };
  const names = Object.keys(steady);
  const caption = `regret over ${whole(numbers.rounds)} days`;

  const regretBars = (regrets, size, most) =>
    bars(names.map((name) => {
      const { mean } = regrets[name][size];
      return { name, share: Math.max(0, mean) / most, text: whole(mean) };
    }));
  const largest = (regrets) => Math.max(...Object.values(regrets).flat().map((one) => one.mean));

  const lies = (gain) => gain > 0 ? `yes: ${wins(gain)}` : "none found";
  fill(
    byId("mechanisms"),
    h(
      "p",
      {},
      `The table gives the best lie that a solver finds in ${numbers.games} small games. `,
      "Its gains are not on lesson 1’s scale. The games differ, and one of them has a winner after ",
      "every round, so a single game can bring several wins.",
    ),
    table(
      ["mechanism", "does a lie pay?"],
      names.map((
        name,
      ) => [[h("code", {}, name), `: ${numbers.rules[name]}`], lies(numbers.gain[name])]),
    ),
  );

  fill(
    byId("turns"),
    h("div.small", {}, `${experts[0]} experts: ${caption}`),
    regretBars(turns, 0, largest(turns)),
  );

  const [curves, now, answer] = [chart(), h("div"), h("p.answer", { "aria-live": "polite" })];
  const grow = (size) => {
    curves.show({
      x: { label: "experts", domain: [0, experts.at(-1)], ticks: experts, format: whole },
      y: { label: caption, domain: [0, 1.05 * largest(steady)], format: whole },
      series: names.map((name) => ({
        name,
        style: "joined",
        colour: COLOURS[name],
        points: steady[name].slice(0, size + 1).map((one, at) => [experts[at], one.mean]),
      })),
    });
    fill(now, regretBars(steady, size, largest(steady)));
    const times = (name) => number(steady[name][size].mean / steady.hedge[size].mean);
    fill(
      answer,
      `With ${experts[size]} experts, fpl-elf has ${times("fpl-elf")} times the regret of hedge, `,
      `and elf-x ${times("elf-x")} times.`,
      size < experts.length - 1 && " Add more experts.",
    );
  };
  const crowd = slider("Experts", {
    max: experts.length - 1,
    value: 0,
    words: (at) => `${experts[at]}`,
  }, grow);
  fill(byId("steady"), curves.element, crowd.element, now, answer);
  grow(0);

  /** Where one lottery's whole interval lies below the other's. */
  const comparison = (regrets) => {
    const findings = [["elf-x", "fpl-elf"], ["fpl-elf", "elf-x"]].flatMap(([better, worse]) => {
      const sizes = [...experts.keys()].filter((at) =>
        regrets[better][at].high < regrets[worse][at].low
      );
      if (!sizes.length) return [];
      const [own, other] = [better, worse].map((name) =>
        number(regrets[name][sizes.at(-1)].mean, 3)
      );
      const crowds = listed(sizes.map((at) => experts[at]));
      const example = `${own} against ${other} with ${experts[sizes.at(-1)]}`;
      return `${better} has less regret than ${worse} with ${crowds} experts (${example})`;
    });
    return findings.join("; ") || "they cannot be told apart";
  };
  fill(
    byId("rivalry"),
    `When one expert is steadily better, ${comparison(steady)}. `,
    `When experts take turns, ${comparison(turns)}.`,
  );
  fill(
    byId("method"),
    `Each figure is a mean of ${numbers.runs} games with honest experts. We tried ${numbers.gaps} sizes `,
    "for how much better the good expert is, and show the one that gives the most regret.",
  );
}
