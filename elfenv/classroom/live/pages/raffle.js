// The raffle that chose a group's winner under a lottery.
"use strict";
{
  const { counted, h, percent, sum, table } = globalThis.kit;

  const points = (seat) => sum(seat.raffle.map((round) => round.point));

  /** Whether the winner has as many points as someone else, so that lots were drawn. */
  const wonOnATie = (seats) => {
    const winner = seats.find((seat) => seat.won);
    return seats.some((seat) => !seat.won && points(seat) === points(winner));
  };

  /** A box for each round, filled where this seat got the point. */
  const pointBoxes = (seat) =>
    h(
      "span.points",
      { role: "img", "aria-label": counted(points(seat), "point") },
      seat.raffle.map((round) => h(round.point ? "span.point" : "span")),
    );

  /** Each round's chances of the point, who got it, and how that chose the winner. */
  const raffleCard = (seats, nameOf) => {
    const winner = seats.find((seat) => seat.won);
    const cell = ({ chance, point }) => h(point ? "mark.point" : "span", {}, percent(chance));
    const rows = winner.raffle.map((_, round) => [
      round + 1,
      ...seats.map((seat) => cell(seat.raffle[round])),
    ]);
    rows.push(["points", ...seats.map(points)]);
    return h(
      "div.card.raffle",
      {},
      h("h2", {}, "The raffle"),
      h(
        "p.small",
        {},
        "Each player’s chance of the round’s point. It is shaded for whoever drew it, if anyone did.",
      ),
      table(["round", ...seats.map(nameOf)], rows),
      h(
        "p",
        {},
        nameOf(winner),
        ` won with ${counted(points(winner), "point")}`,
        wonOnATie(seats) ? ", after a tie that was broken at random." : ".",
      ),
    );
  };

  Object.assign(globalThis.kit, { pointBoxes, points, raffleCard, wonOnATie });
}
