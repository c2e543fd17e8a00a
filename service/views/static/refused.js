import { keepCurrent } from "./live.js";

keepCurrent("ui/refused", () => ({}));
