import { counting } from "./counting.js";

counting(() => ({}));
