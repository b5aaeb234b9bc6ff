import { realtime } from "../../lib/realtime";

export const GET = () => Response.json(realtime.stats());
