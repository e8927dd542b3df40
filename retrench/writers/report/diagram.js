// A run as a timing diagram. Where the faulty run differs, it is red, over the fault-free one in grey.

const [MOST_CYCLES, MOST_WAVES, ROW, HIGH, LETTER, NARROWEST, BREAK] = [32, 24, 22, 14, 7.3, 30, 18];
const cycleName = (cycle) => (cycle < 0 ? "reset" : String(cycle));
const numeral = (wave, value) => (wave.width <= 8 ? String(value) : `0x${value.toString(16)}`);
const firstWrong = (wave) => wave.values.findIndex((value, frame) => value !== wave.nominal[frame]);

// In their order. Of too many, the faults and the event come first, and then those that go wrong or that the event reads.
function foremost(waves, most) {
  const rank = (wave) => (
    wave.role === "fault" || wave.role === "event" ? -1 : 2 * (firstWrong(wave) < 0 && wave.role !== "signal") + (wave.role === "register")
  );
  const kept = new Set(waves.map((wave) => [rank(wave), wave]).sort(([a], [b]) => a - b).slice(0, most).map(([, wave]) => wave));
  return waves.filter((wave) => kept.has(wave));
}

// As `frames_that_matter` of waves/text.py: the event, the strikes, where each wave goes wrong, and those around them.
function framesThatMatter(run, waves, most) {
  const { length } = waves[0].values;
  const cycles = [run.event, ...run.strikes.values(), ...run.named].map((cycle) => cycle - run.first);
  const wanted = [...cycles, ...waves.map(firstWrong).filter((frame) => frame >= 0)];
  const kept = new Set();
  for (let distance = 0; kept.size < Math.min(most, length); distance++) {
    for (const frame of wanted.flatMap((each) => [each - distance, each + distance])) {
      if (frame >= 0 && frame < length && kept.size < most) kept.add(frame);
    }
  }
  return [...kept].sort((a, b) => a - b);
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

// One row of cycles, with the names at its left.
function drawnBand(run, waves, columns, left) {
  const [last, height] = [columns.at(-1), ROW * (waves.length + 1)];
  const shapes = columns.flatMap(({ frame, x, width, gap }) => [
    drawn("path", { class: "grid", d: `M${x} 4V${height}` }),
    drawn("text", { class: "cycle", x: x + width / 2, y: 14 }, cycleName(run.first + frame)),
    ...(gap ? [drawn("rect", { class: "gap", x: x - BREAK + 2, y: 18, width: BREAK - 4, height: height - 18 }), drawn("text", { class: "good", x: x - BREAK / 2, y: 14 }, "\u2026")] : []),
  ]);
  const rows = waves.map((wave, row) => {
    const base = ROW * (row + 1) + HIGH + 3;
    return drawn("g", { class: wave.role }, drawn("text", { class: "name", x: left - 6, y: base - 3 }, wave.name), ...drawnWave(wave, columns, base));
  });
  const width = last.x + last.width + 2;
  return drawn("svg", { class: "diagram", width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Timing diagram" }, ...shapes, ...rows);
}

// The diagram, and a note on what it leaves out. It goes on in a further band where it would pass the `room`.
function timingDiagram(run, everything, room = Infinity) {
  const all = run.waves.filter(({ role }) => role !== "start");
  const waves = everything ? all : foremost(all, MOST_WAVES);
  const { length } = waves[0].values;
  const frames = framesThatMatter(run, waves, everything ? length : MOST_CYCLES);
  const left = 10 + LETTER * largest(waves.map(({ name }) => name.length));
  const bands = [[]];
  let x = left;
  frames.forEach((frame, i) => {
    const texts = [cycleName(run.first + frame), ...waves.filter(({ width }) => width > 1).map((wave) => waveText(wave, frame))];
    const [width, gap] = [Math.max(NARROWEST, 10 + LETTER * largest(texts.map((text) => text.length))), frame > (frames[i - 1] ?? -1) + 1];
    if (x + BREAK * gap + width > room && bands.at(-1).length > 1) [x] = [left, bands.push([])];
    bands.at(-1).push({ frame, x: x + BREAK * gap, width, gap });
    x += BREAK * gap + width;
  });
  const parts = [
    ...(frames.length < length ? [`${frames.length} of the ${whole(length)} cycles: those around the strikes, the first errors and the event`] : []),
    ...(waves.length < all.length ? [`${waves.length} of the ${whole(all.length)} signals: first those that go wrong or that the event reads`] : []),
  ];
  return {
    bands: bands.map((columns) => drawnBand(run, waves, columns, left)),
    note: parts.length ? `It shows ${parts.join("; and ")}.` : "",
    size: all.length * length,
  };
}
