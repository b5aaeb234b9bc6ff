export { SharedBayeuxClient, type SharedBayeuxOptions } from "./shared-client.js";
