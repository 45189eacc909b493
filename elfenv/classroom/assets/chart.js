// A chart that is drawn at its real width, so that its labels can be read on a phone.
"use strict";
{
  const { document, getComputedStyle, requestAnimationFrame, ResizeObserver } = globalThis;
  const { fill, h, number, percent, unitFor } = globalThis.kit;

  const svg = (tag, attributes, ...children) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  };

  const roundTicks = ([low, high], most) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = power * [1, 2, 5, 10].find((one) => (high - low) / (one * power) <= most + 1e-6);
    const first = Math.ceil(low / step - 1e-9);
    const count = Math.floor(high / step + 1e-9) - first + 1;
    return Array.from({ length: count }, (_, index) => (first + index) * step);
  };

  const extent = (values, padding) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = high - low > 1e-12 ? padding * (high - low) : 0.01;
    return [low - room, high + room];
  };

  const marker = (style, x, y, size = 1) => {
    if (style === "ring") return svg("circle", { cx: x, cy: y, r: 9, class: "ring" });
    if (style === "diamond") return svg("path", { d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` });
    if (style === "cross") {
      const side = 7 * size;
      const d = `M${x - side / 2} ${y - side / 2}l${side} ${side}m0 ${-side}l${-side} ${side}`;
      return svg("path", { d, class: "cross" });
    }
    if (style === "cloud") return svg("circle", { cx: x, cy: y, r: 3.5 * size, class: "cloud" });
    return svg("circle", { cx: x, cy: y, r: style === "dot" ? 5.5 : 3.5 });
  };

  // A style is "line", "dashed" or "joined" (a line with dots), or the name of a marker.
  const drawn = ({ style = "line", colour, points }, toX, toY) => {
    const group = svg("g", { class: `series ${colour}` });
    if (["line", "dashed", "joined"].includes(style)) {
      const path = points.map(([x, y]) => `${toX(x).toFixed(1)},${toY(y).toFixed(1)}`).join(" ");
      group.append(svg("polyline", { points: path, class: style }));
    }
    if (!["line", "dashed"].includes(style)) {
      for (const [x, y, size] of points) group.append(marker(style, toX(x), toY(y), size));
    }
    return group;
  };

  const key = (series) => {
    const isLine = ["line", "dashed", undefined].includes(series.style);
    const sample = { ...series, points: isLine ? [[1, 11], [23, 11]] : [[12, 11]] };
    const frame = { width: 24, height: 22, "aria-hidden": true };
    return h("span", {}, svg("svg", frame, drawn(sample, Number, Number)), series.name);
  };

  const draw = (holder, { x, y, series, tall = 230 }) => {
    const em = parseFloat(getComputedStyle(holder).fontSize);
    const [width, height] = [holder.clientWidth, tall * em / 14];
    const all = series.flatMap((one) => one.points);
    const across = x.domain ?? extent(all.map(([value]) => value), 0);
    const up = y.domain ?? extent(all.map(([, value]) => value), 0.08);
    const levels = roundTicks(up, 5).map((value) => [value, y.format(value)]);
    const left = em * (0.9 + 0.62 * Math.max(4, ...levels.map(([, text]) => text.length)));
    const [right, top, bottom] = [width - 1.7 * em, 0.8 * em, height - 1.8 * em];
    const toX = (value) => left + (right - left) * (value - across[0]) / (across[1] - across[0]);
    const toY = (value) => bottom + (top - bottom) * (value - up[0]) / (up[1] - up[0]);
    const picture = svg("svg", { width, height, role: "img" });
    picture.setAttribute("aria-label", `A chart of ${y.label}, by ${x.label}`);
    for (const [value, text] of levels) {
      const level = toY(value);
      picture.append(
        svg("line", { x1: left, x2: right, y1: level, y2: level, class: value ? "grid" : "zero" }),
        svg("text", { x: left - 8, y: level + 0.3 * em, "text-anchor": "end" }, text),
      );
    }
    for (const value of x.ticks ?? roundTicks(across, width < 480 ? 5 : 10)) {
      const place = { x: toX(value), y: height - 0.3 * em, "text-anchor": "middle" };
      picture.append(svg("text", place, x.format(value)));
    }
    picture.append(...series.map((one) => drawn(one, toX, toY)));
    fill(
      holder,
      h("div.axis", {}, y.label),
      picture,
      h("div.axis.across", {}, x.label),
      h("div.legend", {}, series.filter((one) => one.name).map(key)),
    );
  };

  /** A chart's element, and `show`, which draws it again with new axes and series. */
  const chart = (first) => {
    const element = h("div.chart");
    let [latest, width] = [first, 0];
    const show = (next) => {
      [latest, width] = [next, element.clientWidth];
      if (width && latest) draw(element, latest);
    };
    // Drawing changes the height, which must not happen while the observer is being told.
    new ResizeObserver(() => {
      if (element.clientWidth !== width) requestAnimationFrame(() => show(latest));
    }).observe(element);
    return { element, show };
  };

  const percentAxis = (label, domain = [0, 1]) => ({
    label,
    domain,
    format: (share) => `${number(100 * share, 6)}%`,
  });

  /** An axis for gains in the chance of winning, in a unit that suits the largest. */
  const gainAxis = (gains) => {
    const unit = unitFor(Math.max(...gains.map(Math.abs)));
    return {
      label: `wins gained over honesty, in ${unit.words}`,
      format: (gain) => (gain > 0 ? "+" : "") + number(gain * unit.games, 3),
    };
  };

  /** Reports against beliefs, around the line of honesty. */
  const responseChart = (series) => ({
    x: percentAxis("belief"),
    y: { label: "report", domain: [0, 1], format: (share) => percent(share) },
    series: [
      { name: "honest", style: "dashed", colour: "grey", points: [[0, 0], [1, 1]] },
      ...series,
    ],
    tall: 280,
  });

  Object.assign(globalThis.kit, { chart, gainAxis, percentAxis, responseChart });
}
