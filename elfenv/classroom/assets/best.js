// The best of the whole-percent reports. Under leader, many are often equally good.
"use strict";
{
  /** Every report whose payoff is the highest, to within `rounding`. */
  const bestReports = (payoffs, rounding = 1e-12) => {
    const most = Math.max(...payoffs);
    return [...payoffs.keys()].filter((report) => payoffs[report] > most - rounding);
  };

  /** Reports in rising order, as "60%" or "anything from 0% to 43%". */
  const reportsInWords = (reports) => {
    const firsts = reports.filter((report) => !reports.includes(report - 1));
    const lasts = reports.filter((report) => !reports.includes(report + 1));
    const runs = firsts.map((first, at) =>
      first === lasts[at] ? `${first}%` : `anything from ${first}% to ${lasts[at]}%`
    );
    return runs.join(" or ");
  };

  Object.assign(globalThis.kit, { bestReports, reportsInWords });
}
