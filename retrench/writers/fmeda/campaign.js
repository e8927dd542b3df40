// What a recorded run adds: the outcomes, the coverage by block, the time to the alarm and the growth of coverage.

const [PLOT_WIDTH, PLOT_HEIGHT, PLOT_LEFT, PLOT_TOP, PLOT_FOOT, MOST_BARS] = [420, 230, 52, 18, 52, 14];
const [PLOT_RIGHT, PLOT_BASE] = [PLOT_WIDTH - 16, PLOT_HEIGHT - PLOT_FOOT];
const COVERAGE_PARTS = ["detected", "unnoticed", "silent", "undecided", "safe"];
const roundedDown = (part) => `${(Math.floor(part * 10000 + 1e-9) / 100).toFixed(2)} %`;
const label = (x, y, text, className = "") => drawn("text", { x, y, class: className }, text);

// Round whole numbers from 0, of which the last is at least `most`.
function ticks(most) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(most / 5)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => 5 * each >= most);
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, i) => i * step);
}

// `marks` gets the height of a value, and gives what is drawn. `described` says the same in words.
function plot(title, across, levels, unit, marks, described) {
  const height = (value) => PLOT_BASE - ((PLOT_BASE - PLOT_TOP) * value) / levels.at(-1);
  const grid = levels.flatMap((level) => [
    drawn("path", { class: "grid", d: `M${PLOT_LEFT} ${height(level)}H${PLOT_RIGHT}` }),
    label(PLOT_LEFT - 5, height(level) + 4, whole(level) + unit, "level"),
  ]);
  const frame = { class: "plot", viewBox: `0 0 ${PLOT_WIDTH} ${PLOT_HEIGHT}`, role: "img", "aria-label": `${title}: ${described}` };
  const caption = label((PLOT_LEFT + PLOT_RIGHT) / 2, PLOT_HEIGHT - 4, across);
  return element("figure", element("figcaption", element("h3", title)), drawn("svg", frame, ...grid, ...marks(height), caption));
}

// One delay a bar if they are few. Else each bar is so many times as wide as the one nearer to 0.
function bins(counts) {
  const [low, high] = [Math.min(0, counts[0][0]), Math.max(0, counts.at(-1)[0])];
  for (let factor = 1; ; factor *= 2) {
    const outwards = (most) => {
      const spans = [];
      for (let from = 1; from <= most && spans.length <= MOST_BARS; from = spans.at(-1)[1] + 1) {
        spans.push([from, Math.min(most, Math.max(from, from * factor - 1))]);
      }
      return spans;
    };
    const spans = [...outwards(-low).map(([from, to]) => [-to, -from]).reverse(), [0, 0], ...outwards(high)];
    if (spans.length > MOST_BARS) continue;
    return spans.map(([from, to]) => ({ from, to, count: total(counts.filter(([delay]) => delay >= from && delay <= to).map(([, count]) => count)) }));
  }
}

function histogram(title, across, counts) {
  if (!counts.length) return [];
  const bars = bins(counts);
  const width = (PLOT_RIGHT - PLOT_LEFT) / Math.max(4, bars.length);
  const brief = new Intl.NumberFormat("en", { notation: "compact" });
  const marks = (height) => bars.flatMap(({ from, to, count }, i) => {
    const x = PLOT_LEFT + i * width;
    return [
      drawn("rect", { x: x + 1, y: height(count), width: width - 2, height: PLOT_BASE - height(count) }, drawn("title", {}, whole(count))),
      label(x + width / 2, height(count) - 3, count < 1000 || width > 50 ? whole(count) : brief.format(count), "small"),
      label(x + width / 2, PLOT_BASE + 13, String(from), "small"),
      ...(to > from ? [label(x + width / 2, PLOT_BASE + 22, "to", "small faint"), label(x + width / 2, PLOT_BASE + 32, String(to), "small")] : []),
    ];
  });
  const described = bars.map(({ from, to, count }) => `${from}${to > from ? ` to ${to}` : ""}: ${whole(count)}`).join("; ");
  return [plot(title, across, ticks(largest(bars.map(({ count }) => count))), "", marks, described)];
}

function growthPlot({ growth, cycles, notSafe }) {
  if (!notSafe) return [];
  const across = (cycle) => PLOT_LEFT + ((PLOT_RIGHT - PLOT_LEFT) * cycle) / cycles;
  const ends = (growth.at(-1) ?? [0, 0, 0]).slice(1).map((count) => roundedDown(count / notSafe));
  const marks = (height) => [
    ...["detected", "unnoticed"].map((outcome, i) => {
      const steps = growth.map((row) => `H${across(row[0]).toFixed(1)}V${height((100 * row[i + 1]) / notSafe).toFixed(1)}`);
      return drawn("path", { class: `line of-${outcome}`, d: `M${PLOT_LEFT} ${PLOT_BASE}${steps.join("")}H${PLOT_RIGHT}` });
    }),
    ...ticks(cycles).filter((cycle) => cycle <= cycles).map((cycle) => label(across(cycle), PLOT_BASE + 15, whole(cycle))),
  ];
  const made = plot("Growth of coverage", "Cycle of the run", ticks(100), " %", marks, `${ends[0]} detected and ${ends[1]} unnoticed by the end`);
  made.append(styled("legend hint", "div", marked("detected", `detected: ${ends[0]}`), marked("unnoticed", `unnoticed: ${ends[1]}`), `of the ${counted(notSafe, "fault")} that are not safe, by count`));
  return [made];
}

function campaignPlots(run) {
  return [
    ...growthPlot(run),
    ...histogram("Time to the alarm", "Cycles from the fault's onset; injections in each bar", run.toAlarm),
    ...histogram("Time from the hazard to the alarm", "Cycles; below 0, the alarm comes first", run.afterHazard),
  ];
}

// A stop leaves some faults with no outcome.
function coverageColumns() {
  const count = (part) => ({ title: part[0].toUpperCase() + part.slice(1), key: (block) => block.parts[part], text: (block) => whole(block.parts[part]) });
  const shown = COVERAGE_PARTS.filter((part) => part !== "undecided" || tables.some(({ run }) => run.blocks.some(({ parts }) => parts.undecided)));
  return [
    inWords("Block", (block) => block.name),
    { title: "Share of its faults", words: true, key: (block) => block.coverage ?? 2, text: ({ parts }) => stack(shown, parts, parts, sum(parts), "") },
    {
      title: rates ? "Coverage by rate" : "Coverage",
      rising: true,
      key: (block) => block.coverage ?? 2,
      text: ({ coverage, parts }) => (coverage === null ? "all are safe" : `${parts.undecided ? "at least " : ""}${roundedDown(coverage)}`),
    },
    ...shown.map(count),
  ];
}

function outcomeColumns() {
  const cycle = (title, key) => ({
    title, rising: true, key: (fault) => table.run[key][fault] ?? Infinity, text: (fault) => (table.run[key][fault] === null ? "" : whole(table.run[key][fault])),
  });
  return [inWords("Outcome", (fault) => textOf(table.run.outcomes, fault)), cycle("Hazard at", "hazardCycles"), cycle("Alarm at", "alarmCycles")];
}
