// A program of its own, which ends the families of a process that died before it could do so.
import { endFamily, type Family } from './offspring';

for (const family of JSON.parse(process.argv[2]) as Family[]) void endFamily(family);
