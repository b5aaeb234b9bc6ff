/** Wire code for the test server. Not public: it can change in any release. */
export * from "./bounded-list.js";
export * from "./decode.js";
export * from "./encode.js";
export * from "./frame.js";
export * from "./retained-window.js";
