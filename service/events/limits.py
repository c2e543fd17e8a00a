"""How much the service takes. Each is well above real use; docs/performance.md lists them."""

LARGEST_HEAD = 64 * 2**10
LARGEST_BODY = 32 * 2**20
MOST_EVENTS_A_BATCH = 50_000
MOST_RECORDS_A_LOT = 50_000
MOST_WAITING_EVENTS = 100_000
REFUSALS_KEPT = 10_000
REFUSALS_KEPT_IN_DOUBT = 100_000
