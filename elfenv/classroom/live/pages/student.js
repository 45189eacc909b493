"use strict";
{
  const { document } = globalThis;
  const {
    byId,
    fill,
    h,
    percent,
    position,
    send,
    slider,
    sum,
    table,
    takeFragment,
    tone,
    watch,
    weather,
    wins,
    worthInWords,
  } = globalThis.kit;

  // The phone makes its own secret, so a join whose answer was lost can just be sent again.
  const digits = [...crypto.getRandomValues(new Uint8Array(32))].map((byte) =>
    (byte % 16).toString(16)
  );
  const secret = localStorage.getItem("elfenv-student") ?? digits.join("");
  localStorage.setItem("elfenv-student", secret);

  const form = byId("join");
  form.elements.code.value = takeFragment();
  let decision = null;

  /** The controls for one round. They outlive each view, so nothing jumps under a thumb. */
  const decide = ({ game, belief, report }) => {
    const status = h("p.answer", { role: "status" });
    const button = h("button.primary.wide", {}, "Send my report");
    let [kept, sending] = [report, false];
    const explain = () => {
      const changed = kept !== null && Math.round(100 * kept) !== control.value();
      const advice = changed
        ? "Send again to change it."
        : "You may change it until the round closes.";
      fill(status, sending ? "Sending…" : kept !== null && `Received: ${percent(kept)}. ${advice}`);
    };
    const control = slider("Your report", { value: Math.round(100 * (report ?? belief)) }, explain);
    const submit = async (event) => {
      event.preventDefault();
      if (sending) return;
      const value = control.value();
      sending = true;
      explain();
      if (await send(secret, "report", { game: game.id, round: game.played + 1, percent: value })) {
        kept = value / 100;
      }
      sending = false;
      explain();
    };
    const prompt = h(
      "p.belief",
      {},
      "Only you know this. The chance of rain is ",
      h("strong", {}, percent(belief)),
    );
    fill(
      byId("decision"),
      h("form.card", { onsubmit: submit }, prompt, control.element, button, status),
    );
    return {
      round: `${game.id} ${game.played}`,
      keep: (latest) => {
        kept = latest;
        explain();
      },
    };
  };

  const standings = ({ game, group }) => {
    const ranked = [...group].sort((one, other) => one.loss - other.loss);
    const name = (seat) => h("bdi", {}, seat.you ? h("strong", {}, "You") : seat.name);
    const rows = ranked.map((seat) => [
      name(seat),
      seat.said === null ? "–" : percent(seat.said),
      seat.loss.toFixed(2),
      seat.chance === null ? "–" : percent(seat.chance),
    ]);
    const odds = game.state === "finished" ? "final odds" : "odds if it ended now";
    return h("div.card", {}, table(["your group", "last said", "total loss", odds], rows));
  };

  const review = ({ moves }) => {
    if (moves.some((move) => move.worth === null)) {
      return h("p", {}, "Working out what your reports were worth…");
    }
    const lies = moves.filter((move) => move.author === "student" && move.report !== move.belief);
    const [worth, margin] = [
      sum(lies.map((one) => one.worth)),
      Math.hypot(...lies.map((one) => one.margin)),
    ];
    const value = (move) => {
      if (!lies.includes(move)) return move.author === "student" ? "honest" : "no report";
      return tone(move.worth, move.margin) ? wins(move.worth) : "about nothing";
    };
    const rows = moves.map((
      move,
    ) => [move.round, percent(move.belief), percent(move.report), value(move)]);
    const verdict = lies.length
      ? `Luck aside, your lying ${worthInWords(worth, margin)}.`
      : "You told no lies.";
    return moves.length > 0 && h(
      "div.card",
      {},
      h(`p.answer${tone(worth, margin)}`, {}, verdict),
      table(["round", "belief", "report", "what it was worth"], rows),
    );
  };

  const headline = ({ game, group }) => {
    if (!group) {
      const seatless = game?.state === "playing";
      return [
        h("h1", {}, "You are in"),
        h(
          "p",
          {},
          seatless
            ? "A game is under way, and you will play in the next."
            : "Wait for the game to start.",
        ),
        h(
          "p",
          {},
          "In each round you will see your own chance of rain, and may report any chance you like. Your loss ",
          "is the squared error: say 70%, and you lose 0.09 if it rains and 0.49 if not. One of your group wins.",
        ),
      ];
    }
    const winner = group.find((seat) => seat.won);
    const title = {
      playing: `Round ${game.played + 1} of ${game.rounds}`,
      finished: winner?.you ? "You win!" : [h("bdi", {}, winner?.name), " wins"],
      stopped: "The game was stopped",
    }[game.state];
    return [
      h("h1", {}, title),
      h("p.small", {}, h("code", {}, game.mechanism), `: ${game.rule}`),
      game.played > 0 &&
      h("p", {}, `${weather(game)} `, game.state === "playing" && h("strong", {}, position(group))),
    ];
  };

  const show = (view) => {
    fill(byId("heading"), h("p.small", {}, "Playing as ", h("bdi", {}, view.name)), headline(view));
    fill(byId("group"), view.group && standings(view));
    if (view.belief === undefined) {
      decision = null;
      fill(byId("decision"), view.moves && review(view));
      return;
    }
    if (decision?.round !== `${view.game.id} ${view.game.played}`) {
      const hadFocus = byId("decision").contains(document.activeElement);
      decision = decide(view);
      fill(byId("problem"));
      if (hadFocus) byId("decision").querySelector("input").focus({ preventScroll: true });
    }
    decision.keep(view.report);
  };

  const play = async () => {
    form.hidden = true;
    await watch(secret, "student", show);
    decision = null;
    for (const id of ["heading", "decision", "group"]) fill(byId(id));
    form.hidden = false;
  };

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await send(secret, "join", Object.fromEntries(new FormData(form))) && !form.hidden) play();
  });
  play();
}
