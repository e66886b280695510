// A field above each table in a "searchable" block, which keeps the rows that have all its words.
document.addEventListener("DOMContentLoaded", () => {
  for (const block of document.querySelectorAll(".searchable")) {
    const field = Object.assign(document.createElement("input"), {
      type: "search",
      className: "form-control",
      placeholder: "Search by paper, number or subject",
      ariaLabel: "Search the tables",
    });
    field.addEventListener("input", () => {
      const words = field.value.toLowerCase().split(/\s+/);
      for (const row of block.querySelectorAll("tbody tr")) {
        row.hidden = !words.every((word) => row.textContent.toLowerCase().includes(word));
      }
    });
    block.prepend(field);
  }
});
