"use strict";
{
  const { document } = globalThis;
  const {
    ask,
    byId,
    counted,
    fill,
    h,
    joinAddress,
    keyOf,
    send,
    table,
    unreachable,
    watch,
  } = globalThis.kit;
  const key = keyOf("teacher");
  const setup = byId("setup");
  let latest = null;

  const order = (action, details) => send(key, "order", { action, ...details });

  const fitChoices = () => {
    const { mechanism, size, bots, bot } = setup.elements;
    fill(byId("rule"), latest.mechanisms[mechanism.value]);
    bots.max = size.valueAsNumber - 1;
    for (const option of bot.options) {
      option.disabled = !latest.bots[option.value].sizes.includes(size.valueAsNumber);
    }
    if (bot.selectedOptions[0].disabled) bot.selectedIndex = 0;
  };

  const offerChoices = ({ mechanisms, bots, most, projector_key }) => {
    const { mechanism, rounds, size, seconds, bot } = setup.elements;
    const describe = ([name, { words, sizes }]) =>
      h(
        "option",
        { value: name },
        `${name}: ${words}`,
        sizes.length === 1 && `, in groups of ${sizes[0]}`,
      );
    fill(mechanism, Object.keys(mechanisms).map((name) => h("option", {}, name)));
    fill(bot, Object.entries(bots).map(describe));
    [rounds.max, size.max, seconds.max] = [most.rounds, most.size, most.seconds];
    byId("projector").href = `projector#${projector_key}`;
    byId("controls").hidden = false;
    fitChoices();
  };

  const download = async ({ id, mechanism }) => {
    const href = URL.createObjectURL(await ask(key, `record?game=${id}`));
    h("a", { href, download: `game-${id}-${mechanism}.csv` }).click();
  };

  const remove = ({ id, name }) =>
    confirm(`Remove ${name} from the class?`) && order("remove", { student: id });

  const names = (people) => {
    if (!people.length) return "nobody";
    return people.map((name, index) => [index > 0 && ", ", h("bdi", {}, name)]);
  };

  const showResults = ({ results }) => {
    const rows = results.map(({ id, mechanism, winners, profited }) => [
      [`${id}: `, h("code", {}, mechanism)],
      names(winners),
      profited ? names(profited) : "Working it out…",
    ]);
    byId("results").hidden = !rows.length;
    fill(byId("result-table"), table(["game", "won", "profited by lying"], rows));
  };

  const show = (view) => {
    const [before, { game, students, records }] = [latest, view];
    const playing = game?.state === "playing";
    latest = view;
    if (!before) offerChoices(view);
    fill(
      byId("invitation"),
      `Students join at ${joinAddress} with the code `,
      h("strong", {}, view.code),
      ". ",
      unreachable,
    );
    fill(byId("joining"), view.joining ? "Close to newcomers" : "Open to newcomers");
    const hadFocus = document.activeElement.closest("#setup, #running");
    [setup.hidden, byId("running").hidden] = [playing, !playing];
    if (hadFocus?.hidden) (playing ? byId("close") : setup.elements.mechanism).focus();
    if (playing) {
      fill(byId("round"), `${game.mechanism}: round ${game.played + 1} of ${game.rounds}`);
      fill(byId("count"), `${view.reported} of ${view.seated} have reported.`);
      fill(byId("pause"), view.timed ? "Stop the timer" : "Restart the timer");
      byId("pause").hidden = !game.seconds;
      fill(byId("close"), `Close round ${game.played + 1}`);
    }
    showResults(view);
    if (JSON.stringify(before?.records) !== JSON.stringify(records)) {
      const button = (one) =>
        h(
          "button",
          { onclick: () => download(one) },
          `Game ${one.id}: ${one.mechanism}, ${counted(one.played, "round")}`,
        );
      const list = [
        h("h2", {}, "Download the record"),
        h("div.row", {}, records.map(button)),
        h(
          "p.small",
          {},
          "The columns said, believed and rained are what each phone showed. The columns forecast, ",
          "belief and outcome are mirrored to match group 1’s weather, which changes no loss. ",
          "The file holds names and private beliefs.",
        ),
      ];
      fill(byId("records"), records.length > 0 && h("div.card", {}, list));
    }
    const rows = students.map((one) => [
      h("bdi", {}, one.name),
      playing && one.status === "waiting" ? "no seat" : one.status,
      h("button", {
        id: `remove-${one.id}`,
        "aria-label": `Remove ${one.name}`,
        onclick: () => remove(one),
      }, "Remove"),
    ]);
    const focused = byId("students").contains(document.activeElement) && document.activeElement.id;
    fill(
      byId("students"),
      h("h2", {}, counted(rows.length, "student")),
      rows.length > 0 && table(["name", "status", ""], rows),
    );
    if (focused) byId(focused)?.focus({ preventScroll: true });
  };

  setup.addEventListener("change", fitChoices);
  setup.addEventListener("submit", (event) => {
    event.preventDefault();
    const read = (
      field,
    ) => [field.name, field.type === "number" ? field.valueAsNumber : field.value];
    order("start", Object.fromEntries([...setup.querySelectorAll("[name]")].map(read)));
  });
  byId("close").addEventListener("click", (event) => {
    if (event.detail > 1) return; // A double click must not close the next round too.
    order("close", { game: latest.game.id, round: latest.game.played + 1 });
  });
  byId("pause").addEventListener("click", () => {
    const { game, timed } = latest;
    order("timer", { game: game.id, round: game.played + 1, running: !timed });
  });
  byId("stop").addEventListener("click", () => {
    if (confirm("Stop this game, with no winner?")) order("stop", { game: latest.game.id });
  });
  byId("joining").addEventListener("click", () => order("joining", { allowed: !latest.joining }));

  watch(key, "teacher", show, 250).then((reason) => {
    byId("controls").hidden = true;
    fill(byId("problem"), reason);
  });
}
