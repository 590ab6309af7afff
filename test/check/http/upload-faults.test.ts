import * as net from 'streamproof/net';
import t from 'tap';
import { testCases } from '../../support/routes/harness';

testCases(t, net, 'uploads');
