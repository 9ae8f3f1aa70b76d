const PRIVATE_WORD =
  /^(ip(v[46])?|(ip)?addr(ess)?(es)?|(be)?guid|pos|position|location|coord|coordinate|[xyz])s?$/;

/**
 * Whether a field holds an address, a GUID or a position. It checks the words in the path, so that
 * fields that CFTools adds later are covered too.
 */
export function isPrivateField(path: string): boolean {
  return path
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .some((word) => PRIVATE_WORD.test(word));
}
