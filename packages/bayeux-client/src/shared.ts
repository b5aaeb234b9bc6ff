export * from "./common-exports.js";
