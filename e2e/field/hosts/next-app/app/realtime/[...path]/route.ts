import { realtime } from "../../../lib/realtime";

const handler = realtime.fetch;
export { handler as DELETE, handler as GET, handler as OPTIONS, handler as POST };
