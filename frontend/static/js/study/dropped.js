// The files of a drop or a file picker, each with the folder it came from.
const folderOf = (path) => path.replace(/^\//, "").split("/").slice(0, -1).join("/");

export const picked = (input) => [...input.files].map((file) => ({ file, folder: folderOf(file.webkitRelativePath) }));

async function walk(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ file, folder: folderOf(entry.fullPath) }];
  }
  const reader = entry.createReader();
  const found = [];
  // A reader gives at most 100 entries at a time.
  for (let some; (some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const child of some) found.push(...(await walk(child)));
  }
  return found;
}

export async function dropped(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry ? walk(entry) : [{ file: item.getAsFile(), folder: "" }];
  });
  return (await Promise.all(found)).flat();
}
