const PRIVATE_WORD =
  /^(ip(v[46])?|(ip)?addr(ess)?(es)?|(be)?guid|pos|position|location|coord|coordinate|[xyz])s?$/;

/** Goes by the words in the path, so that it holds for fields that nobody has seen yet. */
export function isPrivateField(path: string): boolean {
  return path
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .some((word) => PRIVATE_WORD.test(word));
}
