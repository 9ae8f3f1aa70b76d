// Each export is one language beside English. Its name is the language's code, which `Intl` must know.
export { de } from "./de.js";
export { es } from "./es.js";
export { fr } from "./fr.js";
export { ru } from "./ru.js";
