import transliterate from "@sindresorhus/transliterate";

export function slugify(name: string): string {
  const slug = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .slice(0, 56)
    .replace(/^-|-$/g, "");
  return slug || "unnamed";
}

/** `base`, or else the first of `base 2`, `base 3` and so on that is not taken. */
export function freeName(base: string, isTaken: (name: string) => boolean, joiner = " "): string {
  let name = base;
  for (let suffix = 2; isTaken(name); suffix += 1) name = `${base}${joiner}${suffix}`;
  return name;
}

/**
 * Makes a slug for a URL, transliterating other scripts to Latin. Returns `fallback` if that leaves
 * no letter or digit.
 */
export function urlSlug(name: string, fallback: string): string {
  const latin = name.replace(/[^\p{sc=Latin}\p{ASCII}]+/gu, (foreign) => transliterate(foreign));
  return /[a-z\d]/i.test(latin.normalize("NFKD")) ? slugify(latin) : fallback;
}
