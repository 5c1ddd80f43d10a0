/** Every number of a timer is written through here, which is how changes are noticed and how they are undone. */
export class Journal {
  /** Set by any write that changes a value. */
  changed = false;
  private recording = false;
  private readonly arrays: Float64Array[] = [];
  /** The index and the old value of each write. */
  private readonly entries: number[] = [];
  private readonly actions: (() => void)[] = [];

  set(array: Float64Array, index: number, value: number): void {
    if (array[index] === value) return;
    if (this.recording) {
      this.arrays.push(array);
      this.entries.push(index, array[index]);
    }
    array[index] = value;
    this.changed = true;
  }

  /** For what is not a number. */
  onUndo(action: () => void): void {
    if (this.recording) this.actions.push(action);
  }

  /** Forgets what was recorded, and records from now on or stops. */
  restart(recording: boolean): void {
    this.recording = recording;
    this.arrays.length = this.entries.length = this.actions.length = 0;
  }

  undo(): void {
    const { arrays, entries } = this;
    for (let i = arrays.length - 1; i >= 0; i--) arrays[i][entries[2 * i]] = entries[2 * i + 1];
    for (const action of this.actions.reverse()) action();
    this.restart(false);
  }
}
