import { test, vi } from 'vitest';
import { register } from './scenarios.js';

register({ test, fakeTimers: () => vi.useFakeTimers(), load: () => import('streamproof') });
