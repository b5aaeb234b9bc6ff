/** A message on its way to one session or many. */
export class Parcel {
  readonly json: string;
  /** The engine's id, by which a draft client says what it has received. */
  readonly id: number | undefined;
  /** Set for a published event. */
  readonly channel: string | undefined;
  /** How many times it is queued or unconfirmed. */
  holders = 0;

  constructor(json: string, id?: number, channel?: string) {
    this.json = json;
    this.id = id;
    this.channel = channel;
  }
}

const PLACE_BYTES = 16;
const PARCEL_BYTES = 96;

/** A character may take two bytes. */
const sizeOf = ({ json }: Parcel): number => PARCEL_BYTES + 2 * json.length;

/** Estimates the memory of all that waits for all sessions. A parcel counts once, however many share it. */
export class Backlog {
  bytes = 0;

  hold(parcel: Parcel): void {
    this.bytes += PLACE_BYTES + (parcel.holders++ === 0 ? sizeOf(parcel) : 0);
  }

  readonly release = (parcel: Parcel): void => {
    this.bytes -= PLACE_BYTES + (--parcel.holders === 0 ? sizeOf(parcel) : 0);
  };
}
