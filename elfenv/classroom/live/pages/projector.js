"use strict";
{
  const { document, getComputedStyle, requestAnimationFrame, ResizeObserver } = globalThis;
  const {
    ask,
    byId,
    counted,
    debriefCard,
    fill,
    h,
    joinAddress,
    keyOf,
    lossFormat,
    lossRule,
    pointBoxes,
    points,
    standings,
    unreachable,
    watch,
    wonOnATie,
  } = globalThis.kit;
  const key = keyOf("projector");
  const MANY_GROUPS = 12;
  const GROUPS_ACROSS = 6;
  const SMALLEST_TEXT = 12;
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
    const rule = h("p", {}, h("code", {}, game.mechanism), `: ${game.rule}`);
    if (game.state !== "playing") return [h("h1", {}, `Game ${game.id} is over`), rule];
    return [
      h("h1", {}, `Round ${game.played + 1} of ${game.rounds}`),
      rule,
      h("p.small", {}, lossRule),
      h("p.big", {}, h("strong", {}, `${reported} of ${seated} have reported.`)),
    ];
  };

  const raffleRows = (seats) => {
    const format = lossFormat(seats);
    return h(
      "ul.bars",
      {},
      [...seats].sort((one, other) => one.loss - other.loss).map((seat) =>
        h(
          seat.won ? "li.you" : "li",
          {},
          h("bdi.name", {}, seat.name),
          pointBoxes(seat),
          h("span.value", {}, format(seat.loss)),
        )
      ),
    );
  };

  const groupNews = (seats) => {
    const winner = seats.find((seat) => seat.won);
    if (winner) {
      const tied = winner.raffle && wonOnATie(seats);
      return [": ", h("bdi", {}, winner.name), h("span", {}, tied ? " wins a tie" : " wins")];
    }
    if (seats[0].outcome === null) return "";
    return seats[0].outcome ? ": rain" : ": no rain";
  };

  const groupCard = (seats, index) =>
    h(
      "div.card",
      {},
      h("h3", {}, `Group ${index + 1}`, groupNews(seats)),
      seats[0].raffle
        ? raffleRows(seats)
        : standings(seats.map((seat) => ({ ...seat, you: seat.won }))),
    );

  const caption = (seats) => {
    if (seats[0].raffle) {
      return "The raffle, and total loss. A box is a round, filled for whoever drew its point. " +
        "Ties are broken at random.";
    }
    const showsWeather = seats[0].outcome !== null && !seats.some((seat) => seat.won);
    return ["Total loss: less is better.", showsWeather && " The weather is last round’s."];
  };

  const allGroups = ({ groups }) => {
    const rows = Math.ceil(groups.length / GROUPS_ACROSS);
    const grid = h("div.groups", {}, groups.map(groupCard));
    grid.style.setProperty("--across", Math.max(3, Math.ceil(groups.length / rows)));
    return [h("p.small", {}, caption(groups[0])), grid];
  };

  /** A line for each group, so that a lecture hall fits on one screen. */
  const summary = ({ game, groups }) => {
    const line = (seats) => {
      const seat = seats.find((one) => one.won) ??
        seats.reduce((best, one) => one.loss < best.loss ? one : best);
      const score = seat.raffle ? counted(points(seat), "point") : seat.loss.toFixed(2);
      return h("li", {}, h("div", {}, h("bdi", {}, seat.name), h("span", {}, score)));
    };
    const who = game.state === "finished" ? "winner" : "leader";
    const what = groups[0][0].raffle ? "points in the raffle" : "total loss";
    return [
      h("p.small", {}, `Each group’s ${who}, with their ${what}. Your phone shows your group.`),
      h("ol.leaders", {}, groups.map(line)),
    ];
  };

  // Nobody scrolls a projector, so the text shrinks until all fits. Charts settle a frame later.
  const page = document.documentElement;
  const shrinkToFit = () => {
    const size = parseFloat(getComputedStyle(page).fontSize);
    const overflows = page.scrollHeight > page.clientHeight;
    if (overflows && page.clientWidth > page.clientHeight && size > SMALLEST_TEXT) {
      page.style.fontSize = `${0.97 * size}px`;
    }
  };
  const fitAfresh = () => {
    page.style.fontSize = "";
    requestAnimationFrame(shrinkToFit);
  };
  new ResizeObserver(() => requestAnimationFrame(shrinkToFit)).observe(document.body);
  addEventListener("resize", fitAfresh);

  const show = (view) => {
    const changed = (part) => JSON.stringify(view[part]) !== JSON.stringify(shown[part]);
    if (changed("game")) fitAfresh();
    if (changed("code")) invite(view);
    const { classList } = document.querySelector("main");
    classList.toggle("lobby", !view.game);
    classList.toggle("over", Boolean(view.debrief));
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
