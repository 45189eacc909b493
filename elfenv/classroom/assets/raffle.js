// The raffles of fpl-elf as a table of losses, on which the candidates and the points are marked.
"use strict";
{
  const { h, listed, percent, table } = globalThis.kit;

  /** `unit` is what the page calls a round. */
  const raffleBoard = (unit, names, losses) => {
    const rows = losses.map((row, round) => [round + 1, ...row.map((loss) => loss.toFixed(2))]);
    const element = table([unit, ...names], [...rows, ["points", ...names.map(() => "0")]]);
    element.classList.add("raffle");
    const cells = [...element.tBodies[0].rows].map((row) => [...row.cells].slice(1));
    const points = cells.at(-1);
    return {
      element,
      light: (round, seat, lit = true) => cells[round][seat].classList.toggle("candidate", lit),
      addPoint: (round, seat) => {
        cells[round][seat].append(h("span.point", { role: "img", "aria-label": "sad point" }));
        points[seat].textContent = Number(points[seat].textContent) + 1;
      },
      crown: (seat) => points[seat].classList.add("winner"),
    };
  };

  const candidateInWords = (names, { candidate, chance }) =>
    `The candidate is ${names[candidate]}, with a ${percent(chance)} chance of the point. `;

  const pointInWords = ({ hit }) => h("strong", {}, hit ? "A sad point!" : "No point.");

  /** Why the winner won. `score` is what it is good to have little of. */
  const drawInWords = (names, { best }, score) => {
    const tied = listed(best.map((seat) => names[seat]));
    if (best.length === 1) return `${tied} had ${score}.`;
    return `${tied} tied for ${score}, so the winner was picked among them at random.`;
  };

  Object.assign(globalThis.kit, { candidateInWords, drawInWords, pointInWords, raffleBoard });
}
