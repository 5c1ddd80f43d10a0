/** Critical area straight from its definition, on a bitmap. It shares no code with the product. */

const NEIGHBOURS = [-1, 0, 1].flatMap((dx) => [-1, 0, 1].map((dy) => [dx, dy]));

/** Numbers the connected parts of a graph. */
function components(nodes, neighboursOf) {
  const part = new Map();
  for (const first of nodes) {
    if (part.has(first)) continue;
    const reached = new Set([first]);
    for (const node of reached) for (const next of neighboursOf(node)) reached.add(next);
    for (const node of reached) part.set(node, first);
  }
  return part;
}

/** `layers` are the rectangles of a lower conductor, a cut layer and an upper conductor, in a die of side `side`. */
export function bruteForce(layers, side) {
  const pixels = layers.map((rects, layer) => {
    const drawn = new Map();
    for (const [x0, y0, x1, y1] of rects)
      for (let x = x0; x < x1; x++) for (let y = y0; y < y1; y++) drawn.set(`${x},${y}`, { x, y, layer });
    return drawn;
  });
  const touching = ({ x, y }, layer) =>
    NEIGHBOURS.flatMap(([dx, dy]) => pixels[layer]?.get(`${x + dx},${y + dy}`) ?? []);
  const all = pixels.flatMap((drawn) => [...drawn.values()]);
  const polygon = components(all, (pixel) => touching(pixel, pixel.layer));
  const net = components(all, (pixel) => [-1, 0, 1].flatMap((step) => touching(pixel, pixel.layer + step)));

  /** The area of the centres for which `faulty` holds. Squares of whole size about these points end on no pixel's edge. */
  function areaWhere(size, faulty) {
    let count = 0;
    for (let x = 0.25; x < side; x += 0.5) {
      for (let y = 0.25; y < side; y += 0.5)
        count += Number(faulty(x - size / 2, y - size / 2, x + size / 2, y + size / 2));
    }
    return count / 4;
  }

  function short(layer, size) {
    const own = [...pixels[layer].values()];
    return areaWhere(size, (x0, y0, x1, y1) => {
      const overlaps = ({ x, y }) => x + 1 > x0 && x < x1 && y + 1 > y0 && y < y1;
      const first = net.get(own.find(overlaps));
      return own.some((pixel) => overlaps(pixel) && net.get(pixel) !== first);
    });
  }

  function open(layer, size) {
    const has = (x, y) => pixels[layer].has(`${x},${y}`);
    const [rows, columns] = [[], []];
    for (const { x, y } of pixels[layer].values()) {
      let [right, top] = [x, y];
      while (has(right, y)) right++;
      while (has(x, top)) top++;
      if (!has(x - 1, y)) rows.push([x, right, y]);
      if (!has(x, y - 1)) columns.push([y, top, x]);
    }
    const covers = (runs, low, high, from, to) =>
      runs.some(([a, b, at]) => low < a && b < high && at + 1 > from && at < to);
    return areaWhere(size, (x0, y0, x1, y1) => covers(rows, x0, x1, y0, y1) || covers(columns, y0, y1, x0, x1));
  }

  function viaBlock(size) {
    const cuts = [...pixels[1].values()];
    const polygonsOn = (layer) => new Set([...pixels[layer].values()].map((pixel) => polygon.get(pixel)));
    const landing = (layer, target) =>
      new Set(
        cuts
          .filter((cut) => touching(cut, layer).some((pixel) => polygon.get(pixel) === target))
          .map((cut) => polygon.get(cut)),
      );
    const [lowers, uppers] = [0, 2].map((layer) => [...polygonsOn(layer)].map((target) => landing(layer, target)));
    const groups = lowers
      .flatMap((lower) =>
        uppers.map((upper) => cuts.filter((cut) => lower.has(polygon.get(cut)) && upper.has(polygon.get(cut)))),
      )
      .filter((group) => group.length > 0);
    return areaWhere(size, (x0, y0, x1, y1) =>
      groups.some((group) => group.every(({ x, y }) => x0 < x && x + 1 < x1 && y0 < y && y + 1 < y1)),
    );
  }

  return { short, open, via_block: (_, size) => viaBlock(size), area: (layer) => pixels[layer].size };
}
