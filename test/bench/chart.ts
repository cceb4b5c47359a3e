const COLOURS = ['#2f6f9f', '#d9822b', '#8a8f98'];

/** An SVG of grouped horizontal bars. `groups` maps a label to one value for each of `series`. */
export function barChart({ title, series, groups, format, scale = (value) => value }) {
  const [left, width, bar] = [250, 430, 15];
  const longest = Math.max(...Object.values(groups).flat().map(scale));
  const text = (x, y, content, more = '') => `<text x="${x}" y="${y}" ${more}>${content}</text>`;
  const box = (x, y, length, at) => `<rect x="${x}" y="${y}" width="${length.toFixed(1)}" height="${bar - 2}" fill="${COLOURS[at]}"/>`;

  const parts = [text(12, 24, title, 'font-size="15" font-weight="bold"')];
  for (const [at, name] of series.entries()) parts.push(box(left + at * 160, 38, 13, at), text(left + at * 160 + 18, 49, name));
  let y = 68;
  for (const [label, values] of Object.entries(groups)) {
    parts.push(text(left - 8, y + (values.length * bar) / 2 + 3, label, 'text-anchor="end"'));
    for (const [at, value] of values.entries()) {
      const length = Math.max((scale(value) / longest) * width, 1);
      parts.push(box(left, y, length, at), text((left + length + 5).toFixed(1), y + 11, format(value)));
      y += bar;
    }
    y += 10;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="760" height="${y}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
${parts.join('\n')}
</svg>
`;
}
