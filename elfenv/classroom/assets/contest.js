// Lesson 1's contest, played in the browser: its weather, and the rules leader and fpl-elf.
// Losses are a row for each round, with a number for each forecaster. The student's is the first.
"use strict";
{
  const { sum } = globalThis.kit;
  const TIE = 1e-9;
  const pick = (items) => items[Math.floor(Math.random() * items.length)];

  const totalsOf = (losses) => losses[0].map((_, seat) => sum(losses.map((row) => row[seat])));
  const leastOf = (scores) =>
    [...scores.keys()].filter((seat) => scores[seat] <= Math.min(...scores) + TIE);
  const shareOfLeast = (scores) => {
    const least = leastOf(scores);
    return scores.map((_, seat) => least.includes(seat) ? 1 / least.length : 0);
  };
  const isBehind = (totals) => !leastOf(totals).includes(0);
  const sadPoint = (loss) => 1 / 2 + loss / 4;

  const drawRaffles = (losses) => {
    const points = losses[0].map(() => 0);
    const raffles = losses.map((row) => {
      const candidate = pick([...row.keys()]);
      const chance = sadPoint(row[candidate]);
      const hit = Math.random() < chance;
      if (hit) points[candidate] += 1;
      return { candidate, chance, hit };
    });
    const best = leastOf(points);
    return { raffles, points, best, winner: pick(best) };
  };

  /** Each forecaster's exact chance of winning, from every way that the raffles can go. */
  const raffleOdds = (losses, points = losses[0].map(() => 0)) => {
    if (!losses.length) return shareOfLeast(points);
    const [row, ...later] = losses;
    const chances = row.map((loss) => sadPoint(loss) / row.length);
    const odds = raffleOdds(later, points).map((share) => (1 - sum(chances)) * share);
    chances.forEach((chance, hit) => {
      const after = raffleOdds(later, points.map((count, seat) => count + Number(seat === hit)));
      after.forEach((share, seat) => odds[seat] += chance * share);
    });
    return odds;
  };

  const mechanisms = {
    leader: {
      odds: (losses) => shareOfLeast(totalsOf(losses)),
      draw: (losses) => {
        const best = leastOf(totalsOf(losses));
        return { best, winner: pick(best) };
      },
    },
    "fpl-elf": { odds: raffleOdds, draw: drawRaffles },
  };

  /** Ways to turn a belief into a report. A belief of 50% has no side to exaggerate. */
  const styles = {
    honest: (belief) => belief,
    bolder: (belief) => Math.min(1, Math.max(0, belief + 0.2 * Math.sign(belief - 0.5))),
    allIn: (belief) => (1 + Math.sign(belief - 0.5)) / 2,
    safe: () => 0.5,
  };

  /** A belief of k tenths, as often as the library's Weather deals it on a rainy day. */
  const TENTHS_IF_RAIN = [1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((k) =>
    Array(k * k * (10 - k)).fill(k)
  );

  const dealDay = (experts) => {
    const outcome = pick([0, 1]);
    const beliefs = Array.from({ length: experts }, () => {
      const tenths = pick(TENTHS_IF_RAIN);
      return (outcome ? tenths : 10 - tenths) / 10;
    });
    return { outcome, beliefs };
  };

  const lossesOf = (days, { behind, ahead }) => {
    const losses = [];
    for (const { outcome, beliefs: [belief, ...rivals] } of days) {
      const style = losses.length && isBehind(totalsOf(losses)) ? behind : ahead;
      losses.push([styles[style](belief), ...rivals].map((report) => (report - outcome) ** 2));
    }
    return losses;
  };

  /**
   * One new game, played by a strategy and by honesty, under each mechanism. `gain` is the
   * difference in their chances of winning, which leaves out the luck of the draw.
   */
  const playBothWays = (strategy, { experts, rounds }) => {
    const days = Array.from({ length: rounds }, () => dealDay(experts));
    const own = lossesOf(days, strategy);
    const honest = lossesOf(days, { behind: "honest", ahead: "honest" });
    const results = {};
    for (const [name, { odds }] of Object.entries(mechanisms)) {
      const [ownChance, honestChance] = [odds(own)[0], odds(honest)[0]];
      // Both meet the same luck, so their counts of wins differ only by what the reports changed.
      const luck = Math.random();
      results[name] = {
        won: luck < ownChance,
        honestWon: luck < honestChance,
        gain: ownChance - honestChance,
      };
    }
    return results;
  };

  Object.assign(globalThis.kit, {
    drawRaffles,
    isBehind,
    mechanisms,
    playBothWays,
    styles,
    totalsOf,
  });
}
