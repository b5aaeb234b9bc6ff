import { runDemo } from "../shell/demo.js";
import { $, onSubmit } from "../shell/dom.js";
import { showRejection } from "../shell/events.js";
import { start } from "./client.js";

const SAMPLE_BYTES = 8_000_000;

/** The file on its way, and the controller that cancels it. */
let active;

const size = (bytes) => (bytes < 100_000 ? `${bytes} bytes` : `${(bytes / 1e6).toFixed(1)} MB`);

function progress({ bytes, sha256 }) {
  const { file } = active;
  $("progress").value = sha256 ? 1 : bytes / (file.size || 1);
  $("#received").textContent = `${size(bytes)} of ${size(file.size)}`;
  if (sha256) $("#outcome").textContent = `Uploaded ${file.name}. SHA-256: ${sha256}`;
}

const demo = runDemo({
  protocol: "bluerpc",
  start,
  source: new URL("client.js", import.meta.url),
  choices: { websocket: "websocket" },
  note: "BlueRPC has one transport, so there is nothing to switch.",
  view: { progress },
});

function setActive(upload) {
  active = upload;
  for (const button of [$("#demo form button"), $("#sample")]) button.ariaDisabled = String(Boolean(upload));
  $("#cancel").ariaDisabled = String(!upload);
}

async function upload(file) {
  if (active) return;
  const controller = new AbortController();
  setActive({ file, controller });
  progress({ bytes: 0 });
  $("#outcome").textContent = `Uploading ${file.name}…`;
  try {
    await demo().upload(file, controller.signal);
  } catch (error) {
    const cancelled = controller.signal.aborted;
    $("#outcome").textContent = cancelled
      ? `Cancelled ${file.name}.`
      : "Cut off. Streams do not resume, so upload it again.";
    if (!cancelled) showRejection(file.name, error);
  }
  setActive(undefined);
}

onSubmit(({ file }) => upload(file.files[0]));
$("#sample").addEventListener("click", () =>
  upload(new File([new Uint8Array(SAMPLE_BYTES).map((_, index) => index)], "sample.bin")),
);
$("#cancel").addEventListener("click", () => active?.controller.abort());
