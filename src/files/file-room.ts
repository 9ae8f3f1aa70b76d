import { Room } from "../scheduling/room.js";

/** A file takes many times its size while it is read and applied, or written, so few do at once. */
export const fileRoom = new Room();
