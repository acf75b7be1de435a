// Offers a first day when feedback is switched on. With none, the baseline would count as cued.

const mode = document.querySelector("[name='feedback.mode']");
const firstDay = document.querySelector("[name='feedback.first_day']");

mode.addEventListener("change", () => {
  const wasOff = mode.querySelector("[value='off']").defaultSelected;
  const { suggested } = firstDay.dataset;
  if (!wasOff) return;
  if (mode.value !== "off") firstDay.value ||= suggested;
  else if (firstDay.value === suggested) firstDay.value = firstDay.defaultValue;
});
