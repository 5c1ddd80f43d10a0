/** Finds and makes the elements of the viewer. `../layouts.ts` writes its markup. */

export function element<Kind extends keyof HTMLElementTagNameMap>(kind: Kind, id: string): HTMLElementTagNameMap[Kind] {
  const found = document.querySelector<HTMLElementTagNameMap[Kind]>(`${kind}#${id}`);
  if (!found) throw new Error(`the report has no ${id}`);
  return found;
}

export function append<Kind extends keyof HTMLElementTagNameMap>(
  parent: HTMLElement,
  kind: Kind,
): HTMLElementTagNameMap[Kind] {
  return parent.appendChild(document.createElement(kind));
}
