// The buttons of alerts.html.
import { handle, onClick, post } from "./forms.js";

const HOURS = { "1 hour": 1, "1 day": 24, "3 days": 72, "1 week": 168 };

export function handleAlerts(refresh) {
  let alert;
  handle(
    "mute",
    async ({ length, ...values }) => {
      const until = HOURS[length] && new Date(Date.now() + 3.6e6 * HOURS[length]).toISOString();
      await post(`api/v1/alerts/${alert}/mute`, { ...values, until });
      await refresh();
    },
    (_, button) => (alert = button.dataset.alert),
  );
  onClick({
    acknowledge: (number) => post(`api/v1/alerts/${number}/acknowledge`, {}).then(refresh),
    unmute: (query) => post(`api/v1/mutes?${query}`, {}, "DELETE").then(refresh),
  });
}
