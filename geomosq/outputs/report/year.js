// The chart of the year. The page holds the whole region's, and this fills in any other place's.

class Year {
  constructor(charts, names) {
    Object.assign(this, { charts, places: byId("year-place") });
    if (!this.places) return;
    const order = new Intl.Collator(document.documentElement.lang).compare;
    const options = names.map((name, row) => new Option(name, row + 1));
    this.places.append(...options.sort((a, b) => order(a.text, b.text)));
    this.places.addEventListener("change", () => this.show(this.places.value - 1));
  }

  // A row of the tables, or -1 for the whole.
  show(row) {
    if (!this.places) return;
    const place = (this.places.value = row + 1),
      { marks, seasons, lines } = this.charts;
    byId("year-title").textContent = this.places.selectedOptions[0].text;
    byId("year-season").textContent = seasons[place];
    document.querySelectorAll("#year-chart col").forEach((column, month) => {
      column.className = `mark-${marks[place][month]}`;
    });
    document.querySelectorAll("#year-chart .plot").forEach((plot, at) => {
      const { values, limits, decimals } = lines[at],
        digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
      plot.style.setProperty("--low", limits[place][0]);
      plot.style.setProperty("--high", limits[place][1]);
      plot.querySelectorAll("span").forEach((bar, month) => {
        const value = values[place][month];
        bar.hidden = value === null;
        bar.style.setProperty("--value", value);
        bar.firstChild.textContent = value?.toLocaleString(document.documentElement.lang, digits);
      });
    });
  }
}
