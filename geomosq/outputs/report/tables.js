// The table of zones or stations and their calendars, which are searched and sorted together.

const MORE_ROWS = 200,
  MOST_PRINTED_ROWS = 400;

function simplified(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

class Tables {
  constructor({ columns, calendars, order, firstRows }) {
    Object.assign(this, { columns, calendars, order, limit: firstRows, query: "" });
    this.names = columns[0].texts;
    this.searched = this.names.map(simplified);
    const boxes = document.querySelectorAll(".search");
    for (const box of boxes) {
      box.addEventListener("input", () => {
        for (const other of boxes) if (other !== box) other.value = box.value;
        [this.query, this.limit] = [simplified(box.value), firstRows];
        this.draw();
      });
    }
    for (const button of document.querySelectorAll(".more button")) {
      button.addEventListener("click", () => {
        this.limit += MORE_ROWS;
        this.draw();
      });
    }
  }

  // A last column follows the map, unless the table has that layer already.
  follow(layer, title, read) {
    const isListed = !read || this.columns.some((column) => column.layer === layer.name);
    const rows = isListed ? [] : this.names.map((_, row) => read(row));
    const column = {
      title: layer.unit ? `${title} (${layer.unit})` : title,
      kind: "words from-map",
      texts: rows.map((row) => row.text),
      colours: rows.map((row) => row.colour),
      keys: rows.map(({ level }) =>
        level >= FIRST_LEVEL ? level : level === UNREACHED ? Number.MAX_VALUE : null,
      ),
    };
    if (this.sorted && this.sorted === this.followed) this.sorted = isListed ? undefined : column;
    this.followed = isListed ? undefined : column;
    this.draw();
  }

  sortBy(column) {
    this.direction = column === this.sorted ? -this.direction : column === this.columns[0] ? 1 : -1;
    this.sorted = column;
    this.draw();
  }

  draw(limit = this.limit) {
    const rows = this.order.filter((row) => this.searched[row].includes(this.query));
    const keys = this.sorted?.keys;
    // Blanks come last either way.
    if (keys)
      rows.sort(
        (a, b) => (keys[a] === null) - (keys[b] === null) || this.direction * (keys[a] - keys[b]),
      );
    this.fill(
      byId("place-table"),
      [...this.columns, ...(this.followed ? [this.followed] : [])],
      rows,
      limit,
    );
    document.querySelectorAll(".listing.months").forEach((listing, at) => {
      this.fill(listing, [this.columns[0], ...this.calendars[at]], rows, limit);
    });
  }

  fill(listing, columns, rows, limit) {
    const head = listing.querySelector("thead tr"),
      shown = rows.slice(0, limit);
    const focused = [...head.children].findIndex((cell) => cell.contains(document.activeElement));
    head.replaceChildren(...columns.map((column) => this.heading(column)));
    head.children[focused]?.firstChild.focus();
    listing
      .querySelector("tbody")
      .replaceChildren(
        ...shown.map((row) =>
          element("tr", {}, this.name(row), ...columns.slice(1).map((column) => cell(column, row))),
        ),
      );
    const more = listing.querySelector(".more"),
      status = more.querySelector("span");
    const count = (some) => some.length.toLocaleString(document.documentElement.lang);
    more.hidden = shown.length === this.order.length;
    more.querySelector("button").hidden = shown.length === rows.length;
    status.textContent = status.dataset.text
      .replace("{some}", count(shown))
      .replace("{count}", count(this.order));
  }

  heading(column) {
    const button = element(
      "button",
      { type: "button", onclick: () => this.sortBy(column) },
      column.title,
    );
    const made = element("th", { scope: "col", className: column.kind }, button);
    if (column === this.sorted)
      made.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
    return made;
  }

  name(row) {
    const name = this.names[row];
    const link =
      this.onPick && element("button", { type: "button", onclick: () => this.onPick(row) }, name);
    return element("th", { scope: "row" }, link ?? name);
  }
}

function cell({ kind, texts, colours }, row) {
  const made = element("td", { className: kind }, texts[row]),
    colour = colours?.[row];
  if (colour && kind === "tile") {
    made.style.background = colour;
    made.classList.toggle("dark", isDark(colour));
  } else if (colour) {
    made.prepend(swatch(colour));
  }
  return made;
}
