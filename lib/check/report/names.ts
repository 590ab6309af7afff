import type { STAGE_CHECKS } from '../checks/list';

export type CheckName = (typeof STAGE_CHECKS)[number]['name'];
