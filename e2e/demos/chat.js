const bayeux = new Tidewire.BayeuxClient("/bayeux");
const form = document.querySelector("form");
const show = (text) =>
  document
    .querySelector("#messages")
    .append(Object.assign(document.createElement("li"), { textContent: text }));

bayeux.on("state", (state) => (document.querySelector("#state").textContent = state));
bayeux.on("gap", () => show("Some messages may have been missed."));
bayeux.subscribe("/chat/room", ({ text }) => show(text));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  bayeux.publish("/chat/room", { text: form.elements.text.value }).catch((error) => show(error.message));
  form.reset();
});
