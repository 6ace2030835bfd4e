"""The page's style and script. They are kept in Python so that every kind of install has them."""

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 72rem; margin: 0 auto; padding: 1rem 1.5rem 3rem; }
h1 { font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; border-top: 1px solid #ccd; padding-top: 1rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1.2rem; }
dt, output { color: #566; }
dd, figure { margin: 0; }
.controls { display: flex; gap: 0 1.5rem; flex-wrap: wrap; min-height: 1.8rem; }
canvas { display: block; width: 100%; height: 560px; cursor: crosshair; touch-action: pan-y; }
summary, h3 { font-size: 1em; font-weight: 600; margin: 1rem 0 .3rem; }
summary { cursor: pointer; }
.rows { width: fit-content; max-width: 100%; max-height: 26rem; overflow: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .8rem; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: #e9edf2; }
th button { all: unset; cursor: pointer; }
th button:focus-visible { outline: 2px solid #2166ac; }
th[aria-sort=ascending] button::after { content: " \\2191"; }
th[aria-sort=descending] button::after { content: " \\2193"; }
tbody tr:nth-child(even) { background: #f6f8fa; }
body > details td, body > details th { text-align: left; }
body > details td:first-child { white-space: normal; overflow-wrap: anywhere; min-width: 12rem; }
@media print { .rows { max-height: none; } .controls { display: none; } }
"""

SCRIPT = r"""
"use strict";
const UNITS = {kHz: 1e3, MHz: 1e6, GHz: 1e9, us: 1e-6, ms: 1e-3, min: 60, h: 3600, d: 86400};
const LEVEL_COLOURS = ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"];
const LEFT = 96, RIGHT = 84, BARS_TOP = 24, BARS_END = 134, MAP_TOP = 146, BELOW = 44;

function valueOf(text) {
  const match = /^<?([-+]?[\d,.]+)%? ?([A-Za-z]*)$/.exec(text);
  return match ? parseFloat(match[1].replaceAll(",", "")) * (UNITS[match[2]] || 1) : -Infinity;
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const each of header.parentNode.cells) each.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const text = row => row.cells[header.cellIndex].textContent;
  body.append(...[...body.rows].sort((a, b) =>
    sign * (valueOf(text(a)) - valueOf(text(b)) || text(a).localeCompare(text(b)))));
}

function unpack(text) {
  const steps = new Uint16Array(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
  return Float32Array.from(steps, step => step === 65535 ? NaN : step / 60000);
}

const rgb = colour => [1, 3, 5].map(at => parseInt(colour.slice(at, at + 2), 16));
const mix = (from, to, share) => from.map((part, index) => part + share * (to[index] - part));
const percent = share => `${Number((100 * share).toPrecision(3))}%`;

function scaleOf(colours) {
  const stops = colours.map(rgb);
  return share => {
    const at = Math.min(Math.max(share, 0), 0.9999) * (stops.length - 1);
    return mix(stops[Math.floor(at)], stops[Math.floor(at) + 1], at % 1);
  };
}

function showChart(figure) {
  const data = JSON.parse(figure.dataset.chart);
  const [canvas, layer, readout] = ["canvas", "select", "output"].map(s => figure.querySelector(s));
  const [duty, doubt] = data.totals.map(unpack), [occupied, unknown, peak] = data.cells.map(unpack);
  const [busyColours, unknownColour, unsensedColour] = data.colours;
  const [lowest, highest, levelUnit] = data.levels;
  const busyScale = scaleOf(busyColours), levelScale = scaleOf(LEVEL_COLOURS);
  const rows = data.rowNames.length, columnHz = (data.highHz - data.lowHz) / data.columns;
  const [hertz, unit] = Math.max(-data.lowHz, data.highHz) >= 1e6 ? [1e6, "MHz"] : [1e3, "kHz"];
  const frequency = column => (data.lowHz + column * columnHz) / hertz;
  const level = cell => peak[cell] * 600 - 300;
  let first = 0, end = data.columns, pressed = null;
  const width = () => canvas.clientWidth - LEFT - RIGHT;
  const height = () => canvas.clientHeight - MAP_TOP - BELOW;
  const xOf = column => LEFT + (column - first) / (end - first) * width();

  function colourOf(cell) {
    if (Number.isNaN((layer.value === "busy" ? occupied : peak)[cell])) return rgb(unsensedColour);
    if (layer.value === "level") return levelScale((level(cell) - lowest) / (highest - lowest));
    return mix(busyScale(Math.sqrt(occupied[cell])), rgb(unknownColour), Math.sqrt(unknown[cell]));
  }

  function drawMap(pen) {
    // With fewer pixels than columns, each shows the busiest of its own, so that none is lost.
    const across = Math.min(end - first, Math.max(1, Math.floor(width() * devicePixelRatio)));
    const columnAt = x => first + Math.floor(x * (end - first) / across);
    const rank = cell => layer.value === "busy" ? 2 * occupied[cell] + unknown[cell] : peak[cell];
    const map = Object.assign(document.createElement("canvas"), {width: across, height: rows});
    const pixels = new ImageData(across, rows);
    for (let row = 0; row < rows; ++row) for (let x = 0; x < across; ++x) {
      let cell = row * data.columns + columnAt(x);
      for (let next = cell + 1; next < row * data.columns + columnAt(x + 1); ++next)
        if (rank(next) > rank(cell) || Number.isNaN(rank(cell))) cell = next;
      pixels.data.set([...colourOf(cell), 255], 4 * (row * across + x));
    }
    map.getContext("2d").putImageData(pixels, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(map, LEFT, MAP_TOP, width(), height());
  }

  function draw() {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d"), right = LEFT + width(), bottom = MAP_TOP + height();
    pen.scale(devicePixelRatio, devicePixelRatio);
    const box = (colour, ...place) => { pen.fillStyle = colour; pen.fillRect(...place); };
    const label = (text, x, y, textAlign) => Object.assign(pen, {textAlign, fillStyle: "#1c2430",
      font: "12px system-ui, sans-serif", textBaseline: "middle"}).fillText(text, x, y);
    const yOf = share => BARS_END - Math.sqrt(Math.min(share, 1)) * (BARS_END - BARS_TOP);

    const bars = [["not sensed", unsensedColour, at => Number.isNaN(duty[at]) ? 1 : 0],
      ["unknown", unknownColour, at => duty[at] + doubt[at]],
      ["occupied", busyColours[2], at => duty[at]]];
    for (const share of [0.01, 0.1, 0.5, 1]) {
      box("#dde", LEFT, yOf(share), width(), 1);
      label(percent(share), LEFT - 6, yOf(share), "right");
    }
    bars.forEach(([name, colour, shareAt], index) => {
      for (let at = first; at < end; ++at) box(colour, xOf(at), yOf(shareAt(at)),
        Math.max(xOf(at + 1) - xOf(at), 1), BARS_END - yOf(shareAt(at)));
      box(colour, LEFT + 90 * (2 - index), 5, 10, 10);
      label(name, LEFT + 90 * (2 - index) + 14, 10, "left");
    });
    drawMap(pen);
    pen.strokeStyle = "#889";
    pen.strokeRect(LEFT, MAP_TOP, width(), height());
    pen.strokeRect(LEFT, BARS_TOP, width(), BARS_END - BARS_TOP);
    for (const [at, name] of data.ticks) label(name, LEFT - 6, MAP_TOP + at * height(), "right");

    const span = frequency(end) - frequency(first), least = span * 90 / Math.max(width(), 90);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].map(n => n * decade).find(n => n >= least);
    for (let tick = Math.ceil(frequency(first) / step); tick * step <= frequency(end); ++tick) {
      const x = LEFT + (tick * step - frequency(first)) / span * width();
      box("#889", x, bottom, 1, 5);
      label(Number((tick * step).toPrecision(12)), x, bottom + 14, "center");
    }
    const name = data.tuned ? "Frequency" : "Frequency from the centre";
    label(`${name} (${unit})`, (LEFT + right) / 2, bottom + 34, "center");

    const isBusy = layer.value === "busy", scale = isBusy ? busyScale : levelScale;
    for (let y = 0; y < height(); ++y)
      box(`rgb(${scale(y / height())})`, right + 8, bottom - y - 1, 12, 1);
    pen.strokeRect(right + 8, MAP_TOP, 12, height());
    for (const at of isBusy ? [0, 0.1, Math.sqrt(0.1), Math.sqrt(0.5), 1] : [0, 0.5, 1]) {
      const text = isBusy ? percent(at * at) : `${lowest + at * (highest - lowest)} ${levelUnit}`;
      label(text, right + 24, bottom - at * height(), "left");
    }
  }

  const within = (share, count) => Math.min(Math.max(Math.floor(share * count), 0), count - 1);
  const columnOf = event => first + within((event.offsetX - LEFT) / width(), end - first);
  const shares = (on, doubtful) => Number.isNaN(on) ? "not sensed"
    : `occupied ${percent(on)}${doubtful ? `, unknown ${percent(doubtful)}` : ""}`;
  canvas.addEventListener("pointermove", event => {
    const column = columnOf(event), row = within((event.offsetY - MAP_TOP) / height(), rows);
    const cell = row * data.columns + column;
    const place = `${Number(frequency(column + 0.5).toFixed(5))} ${unit}`;
    readout.textContent = event.offsetY < MAP_TOP
      ? `${place}, in all: ${shares(duty[column], doubt[column])}`
      : `${place}, ${data.rowLength} from ${data.rowNames[row]}: ` +
        shares(occupied[cell], unknown[cell]) +
        (Number.isNaN(peak[cell]) ? "" : `, peak ${level(cell).toFixed(1)} ${levelUnit}`);
  });
  canvas.addEventListener("pointerdown", event => { pressed = columnOf(event); });
  canvas.addEventListener("pointerup", event => {
    const released = columnOf(event);
    [first, end] = pressed === null || pressed === released ? [0, data.columns]
      : [Math.min(pressed, released), Math.max(pressed, released) + 1];
    pressed = null;
    draw();
  });
  layer.addEventListener("change", draw);
  addEventListener("resize", draw);
  draw();
}

document.querySelectorAll("th").forEach(th => th.addEventListener("click", () => sortBy(th)));
document.querySelectorAll("figure").forEach(showChart);
"""
