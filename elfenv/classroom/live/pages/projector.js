"use strict";
{
  const { document } = globalThis;
  const {
    ask,
    byId,
    chart,
    counted,
    fill,
    h,
    joinAddress,
    keyOf,
    number,
    responseChart,
    standings,
    tone,
    unitFor,
    unreachable,
    watch,
    weather,
    whole,
    wins,
  } = globalThis.kit;
  const key = keyOf("projector");
  const MANY_GROUPS = 12;
  const qrCode = h("img", { alt: "A QR code that joins the game" });
  let shown = {};

  const invite = async ({ code }) => {
    const address = encodeURIComponent(`${joinAddress}#${code}`);
    qrCode.src = JSON.parse(await (await ask(key, `qr-code?address=${address}`)).text()).image;
  };

  const headline = ({ game, names, reported, seated }) => {
    if (!game) {
      return [
        h("h1", {}, "Join the forecasting game"),
        h("p", {}, `${counted(names.length, "student")} so far`),
      ];
    }
    const playing = game.state === "playing";
    return [
      h(
        "h1",
        {},
        playing ? `Round ${game.played + 1} of ${game.rounds}` : `Game ${game.id} is over`,
      ),
      h("p", {}, h("code", {}, game.mechanism), `: ${game.rule}`),
      h(
        "p.big",
        {},
        game.played > 0 && `${weather(game)} `,
        playing && h("strong", {}, `${reported} of ${seated} have reported.`),
      ),
    ];
  };

  const groupCard = (seats, index) => {
    const winner = seats.find((seat) => seat.won);
    return h(
      "div.card",
      {},
      h("h3", {}, `Group ${index + 1}`, winner && [": ", h("bdi", {}, winner.name), " wins"]),
      standings(seats.map((seat) => ({ ...seat, you: seat.won }))),
    );
  };

  const allGroups = ({ groups }) => [
    h("p.small", {}, "Total loss: less is better."),
    h("div.groups", {}, groups.map(groupCard)),
  ];

  /** A line for each group, so that a lecture hall fits on one screen. */
  const summary = ({ game, groups }) => {
    const line = (seats) => {
      const seat = seats.find((one) => one.won) ??
        seats.reduce((best, one) => one.loss < best.loss ? one : best);
      return h("li", {}, h("div", {}, h("bdi", {}, seat.name), seat.loss.toFixed(2)));
    };
    const who = game.state === "finished" ? "winner" : "leader";
    return [
      h("p.small", {}, `Each group’s ${who}, with their total loss. Your phone shows your group.`),
      h("ol.leaders", {}, groups.map(line)),
    ];
  };

  const earnings = ({ lies, gain, margin }) => {
    if (gain === null) return "Working out what they earned…";
    if (!lies) return "";
    if (!tone(gain, margin)) return "In expectation they made no difference that we can measure.";
    const error = number(margin * unitFor(gain).games, 1);
    return `In expectation they earned a student ${wins(gain)} (±${error}) than honesty.`;
  };

  const debriefCard = (result) => {
    const cloud = (name, colour, behind) => ({
      name,
      colour,
      style: "cloud",
      points: result.points.filter((point) => point[2] === behind)
        .map(([belief, report, , count]) => [belief, report, Math.min(3, Math.sqrt(count))]),
    });
    const clouds = [cloud("when ahead or level", "blue", 0), cloud("when behind", "orange", 1)];
    return h(
      "div.card",
      {},
      h("h2", {}, result.mechanism),
      h(
        `p.answer${tone(result.gain, result.gain === null ? Infinity : result.margin)}`,
        {},
        `${whole(result.lies)} of ${counted(result.reports, "report")} differed from the belief. `,
        earnings(result),
      ),
      chart({ ...responseChart(clouds), tall: 190 }).element,
    );
  };

  const show = (view) => {
    const changed = (part) => JSON.stringify(view[part]) !== JSON.stringify(shown[part]);
    if (changed("code")) invite(view);
    document.querySelector("main").classList.toggle("lobby", !view.game);
    fill(byId("heading"), headline(view));
    const code = h(
      "div",
      {},
      joinAddress,
      h("span.code", {}, view.code),
      !view.game && h("div.small", {}, unreachable),
    );
    fill(byId("invitation"), view.joining && [qrCode, code]);
    if (changed("debrief")) fill(byId("debrief"), view.debrief?.map(debriefCard));
    byId("method").hidden = !view.debrief?.length;
    if (!view.game) {
      fill(
        byId("groups"),
        h(
          "p.names",
          {},
          view.names.map((name) => h("bdi", {}, name)),
        ),
      );
    } else if (changed("groups") || changed("game")) {
      fill(byId("groups"), view.groups.length > MANY_GROUPS ? summary(view) : allGroups(view));
    }
    shown = view;
  };

  watch(key, "projector", show, 250).then((reason) => fill(byId("problem"), reason));
}
