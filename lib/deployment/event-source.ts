/** The `source` of every event, and the only one that the events function may publish under. */
export const EVENT_SOURCE = 'tokenwell';
