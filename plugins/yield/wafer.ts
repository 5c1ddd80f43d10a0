/** Dies on a wafer, counted one row at a time. Lengths are mm. */

export interface Wafer {
  diameter: number;
  edge_exclusion: number;
  scribe: number;
}

/** The whole dies inside the edge exclusion, for the best of the four grids that are symmetric about the centre. */
export function grossDies(width: number, height: number, { diameter, edge_exclusion: edge, scribe }: Wafer): number {
  const radius = diameter / 2 - edge;
  const [pitchX, pitchY] = [width + scribe, height + scribe];
  const count = (shiftX: number, shiftY: number) => {
    let dies = 0;
    for (let row = shiftY; row * pitchY + height / 2 < radius; row++) {
      const reach = Math.sqrt(radius ** 2 - (row * pitchY + height / 2) ** 2) - width / 2;
      const inRow = reach < 0 ? 0 : 2 * (Math.floor(reach / pitchX - shiftX) + shiftX) + 1;
      dies += row === 0 ? inRow : 2 * inRow;
    }
    return dies;
  };
  return Math.max(count(0, 0), count(0, 0.5), count(0.5, 0), count(0.5, 0.5));
}
