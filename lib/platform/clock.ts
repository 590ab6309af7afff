export { now } from '#platform/timers';
