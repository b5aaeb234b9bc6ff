export { channelStore } from "./channel/channel-store.js";
