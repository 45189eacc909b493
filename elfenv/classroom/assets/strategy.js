// A card on which a student chooses a strategy, and runs it through many games under both rules.
"use strict";
{
  const {
    bars,
    choice,
    counted,
    fill,
    h,
    mechanisms,
    pause,
    playBothWays,
    tone,
    whole,
    worthInWords,
  } = globalThis.kit;
  const STYLES = { honest: "the truth", bolder: "bolder", allIn: "0% or 100%", safe: "50%" };
  const MARGIN = 2.576; // Standard errors to each side of a 99% interval.
  const BATCH = 200;

  const finding = ({ games, won, honestWon, gains, squares }) => {
    if (!squares) return h("p.answer", {}, "Your chance of winning was just that of honesty.");
    const gain = gains / games;
    const margin = MARGIN * Math.sqrt((squares / games - gain ** 2) / (games - 1));
    let advice = "";
    if (!tone(gain, margin)) {
      advice = " Run more games.";
    } else if (Math.sign(won - honestWon) !== Math.sign(gain)) {
      advice = " That is so little that luck hides it in the counts above. Run more games.";
    }
    return h(
      `p.answer${tone(gain, margin)}`,
      {},
      `With the luck of the draw averaged out, your lying ${worthInWords(gain, margin)}.${advice}`,
    );
  };

  const result = (name, tally) => {
    // No strategy wins much over 40% of its games, so the track ends at half of them.
    const row = (count) => ({ share: Math.min(1, 2 * count / tally.games), text: whole(count) });
    return h(
      "div",
      { "data-mechanism": name },
      h("h3", {}, `Under ${name}: wins in ${counted(tally.games, "game")}`),
      bars([
        { name: "Your strategy", you: true, ...row(tally.won) },
        { name: "Honesty", ...row(tally.honestWon) },
      ]),
      finding(tally),
    );
  };

  /** `size` is the game's {experts, rounds}. */
  const strategyCard = (card, size) => {
    const results = h("div.pair", { "aria-live": "polite" });
    let tallies;
    const reset = () => {
      const none = { games: 0, won: 0, honestWon: 0, gains: 0, squares: 0 };
      tallies = new Map(Object.keys(mechanisms).map((name) => [name, { ...none }]));
      fill(results);
    };
    const { allIn, ...others } = STYLES;
    const behind = choice("When I am behind, I report", { allIn, ...others }, reset);
    const ahead = choice("When I am level or ahead, I report", STYLES, reset);

    const playOne = (strategy) => {
      for (const [name, { won, honestWon, gain }] of Object.entries(playBothWays(strategy, size))) {
        const tally = tallies.get(name);
        tally.games += 1;
        tally.won += Number(won);
        tally.honestWon += Number(honestWon);
        tally.gains += gain;
        tally.squares += gain ** 2;
      }
    };
    const run = (games) => async () => {
      const [mine, strategy] = [tallies, { behind: behind.value(), ahead: ahead.value() }];
      results.setAttribute("aria-busy", true);
      // A change of strategy replaces the tallies, which ends the run.
      for (let played = 0; played < games && tallies === mine; played += BATCH) {
        for (let game = 0; game < BATCH; game++) playOne(strategy);
        fill(results, [...tallies].map(([name, tally]) => result(name, tally)));
        await pause(10);
      }
      results.setAttribute("aria-busy", false);
    };

    reset();
    fill(
      card,
      behind.element,
      ahead.element,
      h(
        "div.row",
        {},
        h("button.primary", { onclick: run(1000) }, "Run 1,000 games"),
        h("button", { onclick: run(10000) }, "Run 10,000"),
      ),
      results,
    );
  };

  Object.assign(globalThis.kit, { strategyCard });
}
