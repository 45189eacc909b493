"use strict";
{
  const { matchMedia } = globalThis;
  const {
    bars,
    bestReports,
    byId,
    candidateInWords,
    chart,
    choice,
    counted,
    drawInWords,
    drawRaffles,
    fill,
    gainAxis,
    h,
    listed,
    numbers,
    pause,
    percent,
    percentAxis,
    pointInWords,
    raffleBoard,
    reportsInWords,
    slider,
    sum,
    table,
    wins,
  } = globalThis.kit;
  const NAMES = ["A", "B", "C"];
  const drawAll = () => drawRaffles(numbers.losses);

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

  const watchADraw = () => {
    const [holder, words] = [h("div"), h("p.answer.narration", { "aria-live": "polite" })];
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    let latest = null;
    const clear = () => {
      const fresh = raffleBoard("round", NAMES, numbers.losses);
      fill(holder, fresh.element);
      return fresh;
    };
    const run = async () => {
      // The first draw is slow enough to read. Another click takes over from it.
      const [beat, draw, board] = [latest ? 150 : 1100, drawAll(), clear()];
      latest = draw;
      const wait = async (time) => {
        if (!still) await pause(time);
        return latest === draw;
      };
      fill(button, "Draw again");
      for (const [round, raffle] of draw.raffles.entries()) {
        for (let turn = 0; turn < NAMES.length + raffle.candidate; turn++) {
          board.light(round, turn % NAMES.length);
          if (!await wait(beat / 10)) return;
          board.light(round, turn % NAMES.length, false);
        }
        board.light(round, raffle.candidate);
        fill(words, `Round ${round + 1}. `, candidateInWords(NAMES, raffle));
        if (!await wait(beat)) return;
        words.append(pointInWords(raffle));
        if (raffle.hit) board.addPoint(round, raffle.candidate);
        if (!await wait(beat)) return;
      }
      board.crown(draw.winner);
      fill(
        words,
        `${NAMES[draw.winner]} wins. `,
        drawInWords(NAMES, draw, "the fewest sad points"),
      );
      tally.add([draw]);
    };
    const button = h("button.primary", { onclick: run }, "Draw the lottery");
    fill(words, "The candidate of each round will light up. A purple dot is a sad point.");
    fill(byId("raffle"), holder, button, words);
    clear();
  };

  const underLeader = (gains, believed) => {
    const best = bestReports(gains);
    if (best.includes(believed)) return "With this belief, no lie would pay under leader either.";
    return `Under leader, saying ${reportsInWords(best)} would give ${wins(gains[best[0]])}.`;
  };

  const tryALie = () => {
    const [curves, chain] = [chart(), h("div")];
    const contrast = h("p.contrast");
    const answer = h("p.answer", { "aria-live": "polite" });
    const update = () => {
      const [believed, said] = [belief.value(), report.value()];
      const mean = ([dry, rain], one) => (believed * rain[one] + (100 - believed) * dry[one]) / 100;
      const gainsOf = (chances) =>
        chances[0].map((_, one) => mean(chances, one) - mean(chances, believed));
      const selected = numbers.selected["fpl-elf"][standing.value()];
      const gains = gainsOf(selected);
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
      const best = `The best report is ${reportsInWords(bestReports(gains))}.`;
      fill(
        answer,
        said === believed ? "You are honest. " : `That lie gives ${wins(gains[said])}. `,
        best,
      );
      fill(contrast, underLeader(gainsOf(numbers.selected.leader[standing.value()]), believed));
    };
    const { behind, ahead } = numbers.leads;
    const standing = choice(
      "You are",
      { behind: `${-behind} behind`, ahead: `${ahead} ahead` },
      update,
    );
    const belief = slider("Your belief", { min: 1, max: 99, value: 60 }, update);
    const report = slider("Your report", { value: 40 }, update);
    fill(
      byId("lie"),
      standing.element,
      curves.element,
      belief.element,
      report.element,
      chain,
      answer,
      contrast,
    );
    fill(
      byId("situation"),
      `Here is a closer contest. One round is left, in which your two rivals say ${
        listed(numbers.rivals.map((one) => percent(one)))
      }. `,
      "Under leader, a lie can win it, as in lesson 2. Follow what a lie does under fpl-elf.",
    );
    update();
  };

  watchADraw();
  tryALie();
}
