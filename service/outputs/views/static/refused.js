import { onClick, post, signed } from "./forms.js";
import { keepCurrent } from "./live.js";

const refresh = keepCurrent("ui/refused", () => ({}));
onClick({ dismiss: (number) => post(`api/v1/refused/${number}/dismiss`, signed({})).then(refresh) });
