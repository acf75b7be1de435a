// Has the host summarise the study's days a step at a time, and then opens the result.

import { byId, call, toast } from "./api.js";

const bar = byId("summarised");

try {
  while (bar.value < bar.max) {
    const { done, wearers } = await call("POST /api/result/summaries", { done: bar.value });
    bar.max = wearers;
    bar.value = done;
    byId("done").textContent = done;
    if (!wearers) break;
  }
  location.replace(byId("result").href);
} catch (error) {
  toast(error.message, "bad");
}
