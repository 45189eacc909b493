// What the class's lies were worth under one mechanism, for the projector.
"use strict";
{
  const { chart, counted, h, percent, responseChart, whole, wins } = globalThis.kit;

  const described = ({ belief, report, round, behind, worth }, verb) =>
    `Saying ${percent(report)} on a belief of ${percent(belief)}, ${behind ? "from behind " : ""}` +
    `in round ${round}, ${verb} worth ${wins(worth)}.`;

  const bestLie = ({ best, lies }) => {
    if (best) return [h("strong", {}, "The best lie. "), described(best, "was")];
    return lies ? `Of ${counted(lies, "lie")}, none clearly paid.` : "Nobody told a lie.";
  };

  const whatHonestyMissed = ({ honest, missed, best_missed }) => {
    if (!honest) return "Nobody was honest throughout.";
    const students = counted(honest, "honest student");
    if (!missed) return `We found no lie that would have paid the ${students}.`;
    return [
      h("strong", {}, `${whole(missed)} of ${students}`),
      ` missed a good lie. ${described(best_missed, "would have been")}`,
    ];
  };

  const dots = ({ points }) => {
    const series = (name, colour, style, sign) => ({
      name,
      colour,
      style,
      points: points.filter((point) => point[2] === sign)
        .map(([belief, report, , count]) => [belief, report, Math.min(3, Math.sqrt(count))]),
    });
    return [
      series("neither", "grey", "cloud", 0),
      series("cost", "purple", "cross", -1),
      series("paid", "orange", "diamond", 1),
    ];
  };

  const debriefCard = (result) => {
    const title = h("h2", {}, result.mechanism);
    if (!result.valued) {
      return h("div.card", {}, title, h("p", {}, "Working out what the lies were worth…"));
    }
    const { profited, students, lost } = result;
    return h(
      "div.card",
      {},
      title,
      h(
        profited ? "p.answer.pays" : "p.answer",
        {},
        h("strong", {}, `${whole(profited)} of ${counted(students, "student")} profited by lying.`),
        lost > 0 && [" ", h("span", {}, `${whole(lost)} lost by it.`)],
      ),
      h(
        "div.findings",
        {},
        h("div", {}, h("p", {}, bestLie(result)), h("p", {}, whatHonestyMissed(result))),
        chart({ ...responseChart(dots(result)), tall: 190 }).element,
      ),
    );
  };

  Object.assign(globalThis.kit, { debriefCard });
}
