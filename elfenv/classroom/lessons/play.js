"use strict";
{
  const { document } = globalThis;
  const {
    byId,
    candidateInWords,
    chart,
    drawInWords,
    fill,
    gainAxis,
    h,
    isBehind,
    listed,
    mechanisms,
    numbers,
    percent,
    percentAxis,
    pointInWords,
    position,
    raffleBoard,
    slider,
    standings,
    strategyCard,
    styles,
    sum,
    table,
    tone,
    totalsOf,
    wins,
    worthInBrief,
    worthInWords,
  } = globalThis.kit;
  const { reports, games } = numbers;
  const NAMES = ["You", "Rival A", "Rival B"];
  const STEP = 100 / (reports.length - 1);
  const optionOf = (report) => Math.round(100 * report / STEP);

  const LOSS_RULE = "Each day’s loss is your error, squared.";

  const raffles = (losses, draw) => {
    const board = raffleBoard("day", NAMES, losses);
    const story = draw.raffles.map((raffle, day) => {
      board.light(day, raffle.candidate);
      if (raffle.hit) board.addPoint(day, raffle.candidate);
      const names = ["you", ...NAMES.slice(1)];
      return h("li", {}, candidateInWords(names, raffle), pointInWords(raffle));
    });
    board.crown(draw.winner);
    const odds = mechanisms["fpl-elf"].odds(losses);
    return [
      h("p", {}, "Here are each day’s losses, and its raffle."),
      board.element,
      h("ol.small", {}, story),
      h(
        "p",
        {},
        "Before the raffles, the chances of winning were ",
        `${
          listed(odds.map((one, seat) => `${percent(one, 1)} for ${seat ? NAMES[seat] : "you"}`))
        }.`,
      ),
    ];
  };

  const explainLoss = () => {
    const belief = 0.7;
    const result = h("div", { "aria-live": "polite" });
    const show = (value) => {
      const [rain, dry] = [(1 - value / 100) ** 2, (value / 100) ** 2];
      const losses = [rain, dry, belief * rain + (1 - belief) * dry].map((one) => one.toFixed(3));
      fill(result, table(["loss if it rains", "loss if it is dry", "on average"], [losses]));
    };
    const report = slider("Your report", { step: 5, value: 100 }, show);
    const question = `You believe ${percent(belief)}. Which report has the least loss on average?`;
    fill(byId("loss"), h("p", {}, question), report.element, result);
    show(report.value());
  };

  const playUnder = (mechanism) => {
    const card = byId(`game-${mechanism}`);
    let [index, days] = [0, []];
    const game = () => games[index % games.length];
    const level = () => game().trees[mechanism][days.length];
    const row = () => days.reduce((place, day) => place * reports.length + day.option, 0);
    const losses = () => days.map((day) => day.losses);
    const totals = () => days.length ? totalsOf(losses()) : NAMES.map(() => 0);
    const rivals = () => totals().map((loss, seat) => ({ name: NAMES[seat], loss, you: !seat }));

    const show = (title, ...content) => {
      const hadFocus = card.contains(document.activeElement);
      const heading = h("h3", { tabindex: -1 }, `Game ${index % games.length + 1}: ${title}`);
      const caption = h("div.small", {}, `Total loss. ${days.length ? position(rivals()) : ""}`);
      const rules = h("p.small.rules", {}, `${LOSS_RULE} ${numbers.rules[mechanism]}`);
      fill(card, heading, caption, standings(rivals()), ...content, rules);
      if (hadFocus) heading.focus();
    };

    const ask = () => {
      const [belief, ...others] = game().beliefs[days.length];
      const stakes = h("p.small");
      const showStakes = (value) => {
        const [rain, dry] = [1, 0].map((outcome) => ((value / 100 - outcome) ** 2).toFixed(2));
        fill(stakes, `Your loss will be ${rain} if it rains, and ${dry} if it is dry.`);
      };
      const report = slider(
        "Your report",
        { step: STEP, value: Math.round(100 * belief) },
        showStakes,
      );
      showStakes(report.value());
      const gamble = isBehind(totals()) ? styles.allIn(belief) : belief;
      const send = (event) => {
        event.preventDefault();
        const [worths, margins] = [level().worth[row()], level().margin[row()]];
        const option = optionOf(report.value() / 100);
        const honest = option === optionOf(belief);
        const [said, outcome] = [[reports[option], ...others], game().outcomes[days.length]];
        days.push({
          said,
          losses: said.map((one) => (one - outcome) ** 2),
          belief,
          option,
          honest,
          worths,
          worth: worths[option],
          margin: margins[option],
        });
        reveal();
      };
      show(
        `day ${days.length + 1} of ${game().outcomes.length}`,
        h("p.big", {}, "You believe the chance of rain is ", h("strong", {}, percent(belief)), "."),
        h("p.advice", {}, `The gambler would report ${percent(gamble)}.`),
        h("form", { onsubmit: send }, report.element, stakes, h("button.primary", {}, "Report")),
      );
    };

    const reveal = () => {
      const { belief, said, losses: lost, honest, worths, worth, margin } = days.at(-1);
      const over = days.length === game().outcomes.length;
      const verdict = worths.every((one) => !one)
        ? "The curve is flat: with so wide a gap, no report made a difference that we can measure."
        : honest
        ? "You were honest. The chart shows what each lie would have been worth."
        : `Before the weather was known, that lie ${worthInWords(worth, margin)}.`;
      const curve = chart({
        x: percentAxis("report"),
        y: gainAxis(worths),
        tall: 150,
        series: [
          { style: "joined", colour: "grey", points: reports.map((one, at) => [one, worths[at]]) },
          { name: "your belief", style: "dot", colour: "blue", points: [[belief, 0]] },
          { name: "your report", style: "ring", colour: "orange", points: [[said[0], worth]] },
        ],
      });
      show(
        game().outcomes[days.length - 1] ? "it rained" : "it stayed dry",
        table(["today", ...NAMES], [
          ["report", ...said.map((one) => percent(one))],
          ["loss", ...lost.map((one) => one.toFixed(2))],
        ]),
        h(`p.answer${tone(worth, margin)}`, {}, verdict),
        curve.element,
        h("button.primary", { onclick: over ? finish : ask }, over ? "Who won?" : "Next day"),
      );
    };

    const finish = () => {
      const draw = mechanisms[mechanism].draw(losses());
      const result = draw.winner ? `${NAMES[draw.winner]} wins.` : "You win!";
      const score = draw.raffles ? "the fewest sad points" : "the least total loss";
      const lies = days.filter((day) => !day.honest);
      const worth = sum(lies.map((day) => day.worth));
      const margin = Math.hypot(...lies.map((day) => day.margin));
      const again = (next) => () => {
        [index, days] = [next, []];
        ask();
      };
      show(
        "the result",
        h("p", {}, h("strong.big", {}, result), " ", drawInWords(NAMES, draw, score)),
        draw.raffles && raffles(losses(), draw),
        table(
          ["day", "belief", "report", "what it was worth"],
          days.map((day, at) => [
            at + 1,
            percent(day.belief),
            percent(reports[day.option]),
            day.honest ? "honest" : worthInBrief(day.worth, day.margin),
          ]),
        ),
        h(
          `p.answer${tone(worth, margin)}`,
          {},
          lies.length
            ? `Luck aside, your lying ${worthInWords(worth, margin)}.`
            : "You were honest throughout. Try a lie in a game where you fall behind.",
        ),
        h(
          "div.row",
          {},
          h("button.primary", { onclick: again(index + 1) }, "New game"),
          h("button", { onclick: again(index) }, "Same game again"),
        ),
      );
    };

    ask();
  };

  explainLoss();
  strategyCard(byId("strategy"), { experts: NAMES.length, rounds: games[0].outcomes.length });
  for (const [mechanism, { gain, low, high }] of Object.entries(numbers.gambler)) {
    playUnder(mechanism);
    const finding = low > 0 || high < 0 ? `gets ${wins(gain)} than` : "cannot be told from";
    fill(
      byId(`gambler-${mechanism}`),
      `Under ${mechanism}, the gambler ${finding} an honest forecaster.`,
    );
  }
  fill(
    byId("method"),
    `A report’s worth is averaged over rain and no rain, by your belief, and over ${numbers.futures} `,
    "samples of what you could not know: your rivals’ reports, and later days, on which you are ",
    "honest. A lie is said to pay or to cost only if its worth is outside the margin of error (99%).",
  );
}
