// A uPlot chart in a figure, drawn from a plain description.

export const ink = {
  sky: "#56b4e9", orange: "#e69f00", green: "#2cc79b", purple: "#e08fbb", yellow: "#f0e442", vermilion: "#f07b2e",
  text: "#f1f4f8", dim: "#aab6c4", grid: "#2b3542",
};

const family = "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";
const fontSize = () => innerWidth >= 1800 ? 17 : 14;

// element never reads text as HTML, so a name from the user stays a name.
export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), {textContent: text, className});
}

function axis({label, ticks, unit}, side) {
  const size = fontSize();
  const a = {
    label: `${label}${unit ? ` (${unit})` : ""}`, labelFont: `${size}px ${family}`, labelSize: size + 6, font: `${size}px ${family}`,
    stroke: ink.dim, grid: {stroke: ink.grid, width: 1}, ticks: {show: false}, gap: 6,
    size: side === "x" ? size + 10 : 3.4 * size, space: side === "x" ? 4.5 * size : 2.2 * size,
  };
  if (ticks) {
    const shown = ticks.filter((_, i) => i % Math.ceil(ticks.length / 8) === 0).sort((p, q) => p.at - q.at);
    a.splits = () => shown.map(tick => tick.at);
    a.values = () => shown.map(tick => tick.text);
    a.size = 12 + 0.6 * size * Math.max(...shown.map(tick => tick.text.length));
  }
  return a;
}

// Pen draws on a chart in the units of its axes.
class Pen {
  constructor(u) {
    this.u = u;
    this.c = u.ctx;
    this.box = u.bbox;
    this.px = uPlot.pxRatio;
  }

  x(value) { return this.u.valToPos(value, "x", true); }
  y(value) { return this.u.valToPos(value, "y", true); }

  shade(from, to, colour, label) {
    const {c, box} = this, left = Math.max(this.x(from), box.left), right = Math.min(this.x(to), box.left + box.width);
    if (right < left) return;
    c.fillStyle = colour;
    c.fillRect(left, box.top, Math.max(right - left, this.px), box.height);
    if (label && c.measureText(label).width < right - left) this.text(label, (left + right) / 2, box.top + box.height - 6 * this.px, ink.text, "center");
  }

  line(x1, y1, x2, y2, colour, dash = []) {
    const {c, px} = this;
    c.strokeStyle = colour;
    c.lineWidth = 1.5 * px;
    c.setLineDash(dash.map(length => length * px));
    c.beginPath();
    c.moveTo(x1, y1);
    c.lineTo(x2, y2);
    c.stroke();
  }

  vertical(at, colour, label, dash) {
    const {box, px} = this, x = this.x(at);
    if (x < box.left || x > box.left + box.width) return;
    this.line(x, box.top, x, box.top + box.height, colour, dash);
    if (!label) return;
    const fits = x + this.c.measureText(label).width + 6 * px < box.left + box.width;
    this.text(label, x + (fits ? 5 : -5) * px, box.top + (fontSize() + 2) * px, colour, fits ? "left" : "right");
  }

  text(text, x, y, colour, textAlign) {
    Object.assign(this.c, {fillStyle: colour, textAlign, textBaseline: "alphabetic"}).fillText(text, x, y);
  }
}

export class Chart {
  #plot = null;
  #shape = "";
  #view = null;

  constructor(id) {
    this.figure = document.getElementById(id);
    this.legend = this.figure.querySelector("figcaption").appendChild(element("div", "", "legend"));
    this.frame = this.figure.appendChild(element("div", "", "plot"));
  }

  // draw takes a function that returns the view, so that a hidden chart costs nothing:
  //   x, y:   {label, unit, range: [min, max] or (least, most) => [min, max], ticks: [{at, text}]}
  //   xs:     the x of every series
  //   series: [{name, reading, values, colour, width, dash, fill, dots, auto, bandToNext}]
  //   keys:   more entries for the legend
  //   under, over: functions that draw with a Pen
  draw(describe) {
    if (this.figure.hidden) return;
    const view = this.#view = describe();
    const shape = JSON.stringify([fontSize(), view.x.label, view.y.label, view.y.unit, view.y.ticks, view.series.map(s => [s.name, s.colour])]);
    this.#writeLegend([...view.series.filter(s => s.name), ...view.keys ?? []]);
    const size = {width: this.frame.clientWidth, height: this.frame.clientHeight};
    const data = [view.xs, ...view.series.map(s => s.values)];
    if (shape !== this.#shape) {
      this.#shape = shape;
      this.#plot?.destroy();
      this.#plot = new uPlot(this.#options(view, size), data, this.frame);
    } else if (size.width !== this.#plot.width || size.height !== this.#plot.height) {
      this.#plot.setSize(size);
    }
    this.#plot.setData(data);
  }

  #writeLegend(entries) {
    this.legend.replaceChildren(...entries.map(({name, reading, colour, dash, area}) => {
      const entry = element("span", name), swatch = element("i", "", area ? "area" : dash ? "dashed" : "");
      swatch.style.color = colour;
      if (colour) entry.prepend(swatch);
      if (reading) entry.append(element("b", reading));
      return entry;
    }));
  }

  #options(view, size) {
    const range = side => (_, least, most) => {
      const r = this.#view[side].range;
      return Array.isArray(r) ? r : r(least, most);
    };
    const layer = name => [u => {
      const {ctx, bbox} = u;
      ctx.save();
      ctx.beginPath();
      ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
      ctx.clip();
      ctx.font = `${fontSize() * uPlot.pxRatio}px ${family}`;
      this.#view[name]?.(new Pen(u));
      ctx.restore();
    }];
    return {
      ...size, padding: [10, 12, 0, 0], legend: {show: false}, cursor: {show: false}, pxAlign: false,
      scales: {x: {time: false, range: range("x")}, y: {range: range("y")}},
      axes: [axis(view.x, "x"), axis(view.y, "y")],
      series: [{}, ...view.series.map(s => ({
        stroke: s.colour, width: s.width ?? 2, dash: s.dash, fill: s.fill, auto: s.auto ?? true,
        points: {show: false, size: 5, fill: s.colour, filter: s.dots ? lonePoints : null},
      }))],
      bands: view.series.flatMap((s, i) => s.bandToNext ? [{series: [i + 1, i + 2], fill: s.bandToNext}] : []),
      hooks: {drawAxes: layer("under"), draw: layer("over")},
    };
  }
}

// lonePoints picks the values that no line reaches.
function lonePoints(u, series) {
  const values = u.data[series], [first, last] = u.series[0].idxs, lone = [];
  for (let i = first; i <= last; i++) {
    if (values[i] != null && values[i - 1] == null && values[i + 1] == null) lone.push(i);
  }
  return lone.length ? lone : null;
}
