const byId = (id) => document.getElementById(id);
const gantt = byId("gantt");
const jobs = [...gantt.querySelectorAll(".job")];
const listed = [...document.querySelectorAll("#tasks tbody tr")];
const names = listed.map((row) => `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase());
const hint = byId("picked").value;

function filter() {
  const words = byId("find").value.trim().toLowerCase();
  const criticalOnly = byId("critical-only").checked;
  const matches = jobs.filter((job, row) => {
    const match = names[row].includes(words) && (!criticalOnly || job.classList.contains("critical"));
    job.classList.toggle("faded", !match);
    listed[row].hidden = !match;
    return match;
  });
  const filtered = matches.length < jobs.length;
  byId("filtered").hidden = !filtered;
  byId("picked").value = filtered ? `${matches.length} of ${jobs.length} tasks match.` : hint;
  if (matches.length) {
    gantt.scrollTop += matches[0].getBoundingClientRect().top - gantt.getBoundingClientRect().top - 60;
  }
}

function pick(event) {
  const job = event.target.closest(".job:not(.picked)");
  gantt.querySelectorAll(".picked").forEach((element) => element.classList.remove("picked"));
  byId("picked").value = job ? job.querySelector("title").textContent : hint;
  if (job) {
    const arrows = gantt.querySelectorAll(`[data-ends~="${job.dataset.row}"]`);
    [job, ...arrows].forEach((element) => element.classList.add("picked"));
  }
}

byId("find").addEventListener("input", filter);
byId("critical-only").addEventListener("change", filter);
byId("all-links").addEventListener("change", (event) => gantt.classList.toggle("few-links", !event.target.checked));
gantt.addEventListener("click", pick);
byId("overview")?.addEventListener("click", (event) => {
  const box = event.currentTarget.getBoundingClientRect();
  gantt.scrollTop = ((event.clientY - box.top) / box.height) * gantt.scrollHeight - gantt.clientHeight / 2;
});
