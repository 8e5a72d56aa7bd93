// Buttons that send the user's files to the server, and save the files that it sends back.

function render({ model, el }) {
  const button = (text, title, onclick) => Object.assign(document.createElement("button"), { textContent: text, title, onclick });
  const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true, hidden: true });
  picker.onchange = async () => {
    const files = [...picker.files];
    picker.value = "";
    if (!files.length) return;
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    // The server refuses an upload by its size, so one that is too large need not travel.
    const buffers = bytes > model.get("limit_bytes") ? [] : await Promise.all(files.map((file) => file.arrayBuffer()));
    model.send({ type: "upload", names: files.map((file) => file.name), bytes }, undefined, buffers);
  };
  const downloads = new Map(
    Object.entries(model.get("downloads")).map(([kind, title]) => {
      const download = button(kind[0].toUpperCase() + kind.slice(1), title, () => {
        download.disabled = true;
        model.send({ type: "download", kind });
      });
      download.setAttribute("aria-label", `Download ${kind}`);
      return [kind, download];
    }),
  );
  const upload = button("Upload", "A scenario's TOML file with any files that it names, or a zip of them.", () => picker.click());
  el.classList.add("transfer");
  el.append(picker, upload, Object.assign(document.createElement("span"), { textContent: "Download" }), ...downloads.values());

  const save = ({ kind, name }, buffers) => {
    downloads.get(kind).disabled = false;
    if (!name) return;
    const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  };
  model.on("msg:custom", save);
  return () => model.off("msg:custom", save);
}

export default { render };
