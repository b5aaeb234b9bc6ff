/** Something outside a component that it renders. Making one does nothing, so a render may make and drop it. */
export interface Store<Snapshot> {
  /** The same object until something changes. */
  get(): Snapshot;
  /** Starts the work, for one listener at a time, and returns the way to stop it. */
  subscribe(onChange: () => void): () => void;
}
