// Fixed, so that a store which was filled once can be used with any stand-in.
export const BUSY_GUILD = "800000000000000001";
export const OTHER_GUILD = "800000000000000002";
export const OTHER_CHANNEL = "800000000000000003";
