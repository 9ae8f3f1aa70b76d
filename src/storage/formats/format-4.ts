/** Events' own headers may be packed from now on, which an earlier program would misread. */
export async function upgradeToFormat4(): Promise<void> {}
