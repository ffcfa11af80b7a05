// Without this the page still reads, with a picture for a map and the first rows of each table.

async function start() {
  const [listed, [shapes, layers]] = await Promise.all([
    unpackJson("data-tables"),
    unpackJson("data-map"),
  ]);
  const root = document.documentElement,
    tables = listed.columns.length ? new Tables(listed) : undefined;
  const explorer =
    shapes &&
    new Explorer(shapes, layers, tables?.names ?? [], (...shown) => tables?.follow(...shown));
  const year = listed.charts && new Year(listed.charts, tables?.names ?? []);
  if (tables && (explorer || year)) {
    tables.onPick = (row) => {
      year?.show(row);
      if (explorer) explorer.goTo(row);
      else byId("year").scrollIntoView();
    };
  }
  explorer?.drawing.map.on("click", ({ latlng }) => year?.show(explorer.drawing.rowAt(latlng)));
  await explorer?.show();
  tables?.draw();
  root.classList.add("live");

  let onScreen;
  addEventListener("beforeprint", () => {
    const map = explorer?.drawing.map,
      whole = shapes && boundsOf(shapes.view);
    onScreen = map?.getBounds();
    root.classList.add("printing");
    explorer?.pointAt(undefined);
    explorer?.drawing.resetForPaper(onScreen.contains(whole.pad(-0.02)) ? whole : onScreen);
    tables?.draw(
      Math.max(tables.limit, tables.order.length <= MOST_PRINTED_ROWS ? MOST_PRINTED_ROWS : 0),
    );
  });
  addEventListener("afterprint", () => {
    root.classList.remove("printing");
    explorer?.drawing.reset(onScreen);
    tables?.draw();
  });
}

start();
