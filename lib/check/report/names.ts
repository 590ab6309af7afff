import type { STAGE_CHECKS } from '../checks/list';
import type { STORE_CHECKS } from '../store/checks/list';

export type CheckName = (typeof STAGE_CHECKS | typeof STORE_CHECKS)[number]['name'];
