// A run as a timing diagram. Where the faulty run differs, it is red, over the fault-free one in grey.

const [MOST_CYCLES, AROUND, MOST_WAVES, LONGEST_NAME] = [32, 2, 24, 28];
const [ROW, HIGH, LETTER, NARROWEST, BREAK, LEAST_BAND] = [22, 14, 7.3, 30, 18, 300];
const cycleName = (cycle) => (cycle < 0 ? "reset" : String(cycle));
const numeral = (wave, value) => (wave.width <= 8 ? String(value) : `0x${value.toString(16)}`);
const firstWrong = (wave) => wave.values.findIndex((value, frame) => value !== wave.nominal[frame]);

const eventWords = new Set(data.tle.match(/[\w$.]+/g));

// These two choose as `_foremost` and `_frames_that_matter` of waves/text.py do.
function foremost(waves) {
  if (waves.length <= MOST_WAVES) return waves;
  const ranked = waves.flatMap((wave) => {
    const [wrong, isNamed, { role }] = [firstWrong(wave), eventWords.has(wave.name.split("[")[0]), wave];
    if (role === "fault" || role === "event" || role === "clock") return [[0, 0, wave]];
    if (wrong >= 0) return [[isNamed ? 1 : role === "signal" ? 3 : 4, wrong, wave]];
    return role === "register" && !isNamed ? [] : [[isNamed ? 2 : role === "input" ? 5 : 6, 0, wave]];
  });
  const kept = new Set(ranked.sort((a, b) => a[0] - b[0] || a[1] - b[1]).slice(0, MOST_WAVES).map(([, , wave]) => wave));
  return waves.filter((wave) => kept.has(wave));
}

function framesThatMatter(run, waves) {
  const errors = waves.filter(({ role }) => role !== "fault").map(firstWrong).filter((frame) => frame >= 0);
  const wanted = [...[run.event, ...run.strikes.values(), ...run.named].map((cycle) => cycle - run.first), ...errors];
  const near = Array.from({ length: AROUND + 1 }, (_, distance) => wanted.flatMap((frame) => [frame - distance, frame + distance])).flat();
  return [...new Set(near.filter((frame) => frame >= 0 && frame < waves[0].values.length))].slice(0, MOST_CYCLES).sort((a, b) => a - b);
}

function waveText(wave, frame) {
  const [value, good] = [wave.values[frame], wave.nominal[frame]];
  return numeral(wave, value) + (value === good ? "" : ` (${numeral(wave, good)})`);
}

// A column has a `frame`, an `x` and a `width`. Neighbouring cycles with the same values are drawn as one.
function drawnWave(wave, columns, base) {
  const stretches = [];
  for (const column of columns) {
    const [last, text] = [stretches.at(-1), waveText(wave, column.frame)];
    const follows = last?.end === column.frame - 1;
    if (follows && last.text === text && wave.role !== "clock") Object.assign(last, { end: column.frame, width: last.width + column.width });
    else stretches.push({ ...column, end: column.frame, text, follows });
  }
  return stretches.flatMap(({ frame, x, width, text, follows }) => {
    if (wave.role === "clock") return [drawn("path", { class: "good", d: `M${x} ${base}h${width / 2}v${-HIGH}h${width / 2}v${HIGH}` })];
    const [value, good, before] = [wave.values[frame], wave.nominal[frame], wave.values[frame - follows]];
    const [mark, level] = [value === good ? "" : "wrong", (bit) => base - HIGH * Number(bit)];
    const shapes = mark ? [drawn("rect", { x, y: base - HIGH, width, height: HIGH })] : [];
    if (wave.width > 1) {
      const d = `M${x} ${base - HIGH / 2}l3 ${-HIGH / 2}h${width - 6}l3 ${HIGH / 2}l-3 ${HIGH / 2}h${6 - width}z`;
      return [...shapes, drawn("path", { class: mark, d }), drawn("text", { class: mark, x: x + width / 2, y: base - 3 }, text)];
    }
    if (mark && wave.role !== "fault" && wave.role !== "event") shapes.push(drawn("path", { class: "good dashed", d: `M${x} ${level(good)}h${width}` }));
    return [...shapes, drawn("path", { class: `level ${mark}`, d: `M${x} ${level(before)}V${level(value)}h${width}` })];
  });
}

// One row of cycles. The names at its left stay there when it is scrolled.
function drawnBand(run, waves, columns, longest, left) {
  const [last, height] = [columns.at(-1), ROW * (waves.length + 1)];
  const base = (row) => ROW * (row + 1) + HIGH + 3;
  const grid = columns.flatMap(({ frame, x, width, gap }) => [
    drawn("path", { class: "grid", d: `M${x} 4V${height}` }),
    drawn("text", { class: "cycle", x: x + width / 2, y: 14 }, cycleName(run.first + frame)),
    ...(gap ? [drawn("rect", { class: "gap", x: x - BREAK + 2, y: 18, width: BREAK - 4, height: height - 18 }), drawn("text", { class: "good", x: x - BREAK / 2, y: 14 }, "\u2026")] : []),
  ]);
  const names = waves.map(({ name, role }, row) => (
    drawn("text", { class: `name ${role}`, x: left - 6, y: base(row) - 3 }, name.length > longest ? `\u2026${name.slice(1 - longest)}` : name, drawn("title", {}, name))
  ));
  const rows = waves.map((wave, row) => drawn("g", { class: wave.role, "aria-label": wave.name }, ...drawnWave(wave, columns, base(row))));
  const part = (className, width, shapes) => drawn("svg", { class: className, width, height, viewBox: `0 0 ${width} ${height}` }, ...shapes);
  const band = styled("diagram", "div", part("names", left, names), part("waves", last.x + last.width + 2, [...grid, ...rows]));
  return Object.assign(band, { role: "img", ariaLabel: "Timing diagram" });
}

// The diagram, and a note on what it leaves out. On paper it has whole names, and further bands to fit its `room`.
function timingDiagram(run, everything, room = Infinity) {
  const all = run.waves.filter(({ role }) => role !== "start");
  const waves = everything ? all : foremost(all);
  const { length } = waves[0].values;
  const frames = everything || length <= MOST_CYCLES ? [...waves[0].values.keys()] : framesThatMatter(run, waves);
  const longest = Math.min(room < Infinity ? Infinity : LONGEST_NAME, largest(waves.map(({ name }) => name.length)));
  const left = 10 + LETTER * longest;
  const bands = [[]];
  let x = 0;
  frames.forEach((frame, i) => {
    const texts = [cycleName(run.first + frame), ...waves.filter(({ width }) => width > 1).map((wave) => waveText(wave, frame))];
    const [width, gap] = [Math.max(NARROWEST, 10 + LETTER * largest(texts.map((text) => text.length))), frame > (frames[i - 1] ?? -1) + 1];
    if (x && x + BREAK * gap + width > Math.max(LEAST_BAND, room - left)) {
      bands.push([]);
      x = 0;
    }
    bands.at(-1).push({ frame, x: x + BREAK * gap, width, gap });
    x += BREAK * gap + width;
  });
  const parts = [
    ...(frames.length < length ? [`${frames.length} of the ${whole(length)} cycles: those around the strikes, the first errors and the event`] : []),
    ...(waves.length < all.length ? [`${waves.length} of the ${whole(all.length)} signals: first those that the event names or that go wrong`] : []),
  ];
  return {
    bands: bands.map((columns) => drawnBand(run, waves, columns, longest, left)),
    note: parts.length ? `It shows ${parts.join("; and ")}.` : "",
    size: all.length * length,
  };
}
