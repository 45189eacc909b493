"use strict";
{
  const {
    byId,
    chart,
    fill,
    gainAxis,
    h,
    number,
    numbers,
    pause,
    responseChart,
    slider,
    table,
    whole,
    wins,
  } = globalThis.kit;
  const { runs } = numbers;
  const STANDINGS = ["far ahead", "just ahead", "just behind", "far behind"];

  // The last stage was measured again, on many more games.
  for (const { stages, final } of Object.values(runs)) Object.assign(stages.at(-1), final);

  const finding = ({ steps, gain, drift, low, high }) => {
    const when = steps ? `After ${whole(steps)} rounds of training` : "Before training";
    const unclear = low <= 0 && high >= 0;
    const earns = unclear
      ? "wins neither clearly more nor clearly less than honesty"
      : `gets about ${wins(gain)} than honesty`;
    return `${when}, it strays ${
      number(100 * drift)
    } percentage points from its belief on average, and ${earns}.`;
  };

  const watch = (name, scaledWith) => {
    const { stages } = runs[name];
    const gains = [0, ...scaledWith.flatMap((one) => runs[one].stages.map((stage) => stage.gain))];
    const [least, most] = [Math.min(...gains), Math.max(...gains)];
    const domain = [least - 0.1 * (most - least), most + 0.1 * (most - least)];
    const [reports, learning, answer] = [
      chart(),
      chart(),
      h("p.answer", { "aria-live": "polite" }),
    ];
    const show = (index) => {
      const stage = stages[index];
      const curve = (standing, colour) => ({
        name: standing === "ahead" ? "when ahead or level" : "when behind",
        colour,
        points: stage.response.filter(([one]) => one === standing).map(([, ...point]) => point),
      });
      reports.show({
        ...responseChart([curve("ahead", "blue"), curve("behind", "orange")]),
        tall: 200,
      });
      learning.show({
        x: {
          label: "thousands of rounds of training",
          domain: [0, stages.at(-1).steps],
          format: (steps) => whole(steps / 1000),
        },
        y: { ...gainAxis(gains), domain },
        tall: 200,
        series: [{
          style: "joined",
          colour: "purple",
          points: stages.slice(0, index + 1).map((one) => [one.steps, one.gain]),
        }],
      });
      answer.classList.toggle("pays", stage.low > 0);
      fill(answer, finding(stage));
    };
    const words = (index) => `${whole(stages[index].steps)} rounds`;
    const training = slider("Training", { max: stages.length - 1, value: 0, words }, show);
    let playing = 0;
    training.input.addEventListener("input", () => playing++);
    const play = async () => {
      const mine = ++playing;
      for (let index = 0; index < stages.length && playing === mine; index++) {
        training.set(index);
        await pause(350);
      }
    };
    fill(
      byId(name),
      h("button.primary", { onclick: play }, "Train"),
      training.element,
      h("div.pair", {}, reports.element, learning.element),
      answer,
    );
    show(0);
  };

  const whenItLies = ({ habits, opening }) => {
    const points = (size) => whole(100 * size);
    const rounds = habits[0].sizes.map((_, round) => habits.map(({ sizes }) => sizes[round]));
    const grid = table(
      ["round", ...STANDINGS],
      rounds.map((row, at) => [at + 2, ...row.map(points)]),
    );
    grid.classList.add("heat");
    const largest = Math.max(...rounds.flat());
    rounds.forEach((row, round) =>
      row.forEach((size, standing) => {
        const cell = grid.tBodies[0].rows[round].cells[standing + 1];
        cell.style.background = `rgb(240 130 40 / ${0.85 * size / largest})`;
      })
    );
    const ranked = habits.map((one, at) => ({ ...one, name: `when ${STANDINGS[at]}` }))
      .sort((one, other) => other.size - one.size);
    const [most, least] = [ranked[0], ranked.at(-1)];
    const curve = ({ name, response }, colour) => ({ name, colour, points: response });
    fill(
      byId("when"),
      h(
        "p.answer.pays",
        {},
        `It lies most ${most.name}, by ${
          points(most.size)
        } percentage points on average, and least `,
        `${least.name}, by ${points(least.size)}.`,
      ),
      chart({ ...responseChart([curve(least, "blue"), curve(most, "orange")]), tall: 230 }).element,
      h("p", {}, "Its mean distance from its belief, in percentage points:"),
      grid,
      h(
        "p.small",
        {},
        `“Far” is a gap in total loss of more than ${numbers.far} to the best rival. In round 1 all are level, `,
        `with two rivals still to get past, and it strays ${points(opening)} points.`,
      ),
    );
  };

  watch("leader", ["leader", "lottery"]);
  whenItLies(runs.leader);
  watch("lottery", ["leader", "lottery"]);
  watch("liar", ["liar"]);
}
