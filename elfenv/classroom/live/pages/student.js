"use strict";
{
  const { document } = globalThis;
  const {
    byId,
    counted,
    fill,
    h,
    lossFormat,
    lossRule,
    percent,
    position,
    raffleCard,
    send,
    slider,
    sum,
    table,
    takeFragment,
    tone,
    watch,
    wins,
    worthInBrief,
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
  // The controls of the open round, and those of the round before.
  let [decision, closed] = [null, null];

  /** The controls for one round. They outlive each view, so nothing jumps under a thumb. */
  const decide = ({ game, belief, report }) => {
    const status = h("p.answer", { role: "status" });
    const button = h("button.primary.wide", {}, "Send my report");
    const stakes = h("p.small");
    let [kept, sending, moved] = [report, false, false];
    /** Where the slider was moved to, if that is not the report that the server holds. */
    const unsent = () => {
      const value = control.value() / 100;
      return moved && value !== kept ? value : null;
    };
    const progress = () => {
      if (sending) return "Sending…";
      if (kept === null) return moved && "Not sent yet. Without a report, you are played as 50%.";
      if (unsent() === null) {
        return `Received: ${percent(kept)}. You may change it until the round closes.`;
      }
      return `Received: ${percent(kept)}. Your change is not sent yet.`;
    };
    const explain = () => {
      const value = control.value() / 100;
      fill(status, progress()).classList.toggle("pays", !sending && unsent() !== null);
      fill(
        stakes,
        `Your loss is the squared error: ${((1 - value) ** 2).toFixed(2)} if it rains, and `,
        `${(value ** 2).toFixed(2)} if not.`,
      );
    };
    const control = slider("Your report", { value: Math.round(100 * (report ?? belief)) }, () => {
      moved = true;
      explain();
    });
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
      "Given what only you know, the chance of rain is ",
      h("strong", {}, percent(belief)),
    );
    fill(
      byId("decision"),
      h("form.card", { onsubmit: submit }, prompt, control.element, stakes, button, status),
    );
    return {
      game: game.id,
      round: game.played + 1,
      unsent,
      keep: (latest) => {
        kept = latest;
        explain();
      },
    };
  };

  /** What became of the last closed round's report, if it was not what the student may think. */
  const lastRoundNotice = ({ game, moves }) => {
    const last = moves?.find((move) => move.round === game.played);
    if (!last) return "";
    const played = `so ${percent(last.report)} was played for you in round ${last.round}.`;
    const wasShown = closed?.game === game.id && closed.round === last.round;
    const unsent = wasShown ? closed.unsent() : null;
    if (unsent !== null && unsent !== last.report) {
      return `You moved your report to ${percent(unsent)} but it was not sent in time, ${played}`;
    }
    return last.author === "absent" && `You sent no report, ${played}`;
  };

  const nameOf = (seat) => h("bdi", {}, seat.you ? h("strong", {}, "You") : seat.name);

  const standings = ({ game, group }) => {
    const ranked = [...group].sort((one, other) => one.loss - other.loss);
    const format = lossFormat(group);
    const rows = ranked.map((seat) => [
      nameOf(seat),
      seat.said === null ? "–" : percent(seat.said),
      format(seat.loss),
      seat.chance === null ? "–" : percent(seat.chance),
    ]);
    const odds = game.state === "finished" ? "final odds" : "odds if it ended now";
    return h("div.card", {}, table(["your group", "last said", "total loss", odds], rows));
  };

  const verdict = (sent, lies, worth, margin) => {
    if (!sent.length) return "You sent no reports, so 50% was played for you each time.";
    if (lies.length) return `Luck aside, your lying ${worthInWords(worth, margin)}.`;
    const missed = sent.filter((move) => move.missed_worth > 0);
    if (!missed.length) return "You told no lies, and we found none that would have paid.";
    return `You told no lies. In ${counted(missed.length, "round")}, one would have paid.`;
  };

  const review = ({ moves }) => {
    if (moves.some((move) => move.missed_worth === null)) {
      return h("p", {}, "Working out what your reports were worth…");
    }
    const sent = moves.filter((move) => move.author === "student");
    const lies = sent.filter((move) => move.report !== move.belief);
    const [worth, margin] = [
      sum(lies.map((one) => one.worth)),
      Math.hypot(...lies.map((one) => one.margin)),
    ];
    const value = (move) => {
      if (!sent.includes(move)) return "no report";
      if (move.missed_worth > 0) {
        return `honest; ${percent(move.missed_report)} would have given ${wins(move.missed_worth)}`;
      }
      if (!lies.includes(move)) return "honest";
      return worthInBrief(move.worth, move.margin);
    };
    const rows = moves.map((
      move,
    ) => [move.round, percent(move.belief), percent(move.report), value(move)]);
    return moves.length > 0 && h(
      "div.card",
      {},
      h(`p.answer${tone(worth, margin)}`, {}, verdict(sent, lies, worth, margin)),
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
          "In each round you will see the chance of rain, given what you know. Your rivals know ",
          "other things, so their chances differ. You may report any chance you like. ",
          `${lossRule} One of your group wins.`,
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
      h(
        "p",
        {},
        `In round ${game.played} it ${game.outcome ? "rained" : "stayed dry"}. `,
        game.state === "playing" && h("strong", {}, position(group)),
      ),
    ];
  };

  const show = (view) => {
    fill(byId("heading"), h("p.small", {}, "Playing as ", h("bdi", {}, view.name)), headline(view));
    const raffle = view.group?.[0].raffle && raffleCard(view.group, nameOf);
    fill(byId("group"), view.group && standings(view));
    const open = view.belief !== undefined;
    const stillOpen = open && decision?.game === view.game.id &&
      decision.round === view.game.played + 1;
    if (decision && !stillOpen) [decision, closed] = [null, decision];
    fill(byId("notice"), lastRoundNotice(view));
    if (!open) {
      fill(byId("decision"), raffle, view.moves && review(view));
      return;
    }
    if (!decision) {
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
    for (const id of ["heading", "notice", "decision", "group"]) fill(byId(id));
    form.hidden = false;
  };

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await send(secret, "join", Object.fromEntries(new FormData(form))) && !form.hidden) play();
  });
  play();
}
