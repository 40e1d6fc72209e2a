/** A row of numbers that start at zero. Adding to a range of them, and finding the greatest, take logarithmic time. */
export class Peaks {
  /** A tree over the differences between neighbours: each node has their sum, and the greatest of their running sums. */
  #leaves = 64;
  #sums = new Float64Array(2 * this.#leaves);
  #peaks = new Float64Array(2 * this.#leaves);

  /** The greatest number. */
  get peak(): number {
    return this.#peaks[1];
  }

  /** The number at a place that some range has reached. */
  at(place: number): number {
    let node = this.#leaves + place;
    let sum = this.#sums[node];
    for (; node > 1; node >>= 1) if (node & 1) sum += this.#sums[node - 1];
    return sum;
  }

  /** Adds to the numbers from `start` up to, but without, `end`. */
  add(start: number, end: number, amount: number): void {
    while (end >= this.#leaves) this.#grow();
    this.#step(start, amount);
    this.#step(end, -amount);
  }

  #step(place: number, amount: number): void {
    let node = this.#leaves + place;
    this.#peaks[node] = this.#sums[node] += amount;
    for (node >>= 1; node > 0; node >>= 1) this.#combine(node);
  }

  #combine(node: number): void {
    const left = this.#sums[2 * node];
    this.#sums[node] = left + this.#sums[2 * node + 1];
    this.#peaks[node] = Math.max(this.#peaks[2 * node], left + this.#peaks[2 * node + 1]);
  }

  #grow(): void {
    const differences = this.#sums.subarray(this.#leaves);
    this.#leaves *= 2;
    this.#sums = new Float64Array(2 * this.#leaves);
    this.#sums.set(differences, this.#leaves);
    this.#peaks = this.#sums.slice();
    for (let node = this.#leaves - 1; node > 0; node--) this.#combine(node);
  }
}
