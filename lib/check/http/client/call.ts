// The call that checks a download client.
import { invalidType } from '../../../options/errors';
import { validateOptions } from '../../../options/validate';
import type { CheckResult } from '../../report/error';
import { HANG_MS } from '../../running/limits';
import { HTTP_OPTIONS, type HttpCheckOptions, runHttpCall } from '../call';
import { interruption } from './checks/interruption';
import { resumes } from './checks/resumes';
import { baseline, chunking, sizes, slowConsumer } from './checks/whole';
import { clientLines } from './lines';
import { ClientSubject, type DownloadClient } from './subject';
import { CLIENT_WORDING } from './wording';

export type CheckDownloadClientOptions = HttpCheckOptions;

/**
 * Has a client download from a server that frames, splits and cuts its answers. Rejects with a
 * `TransformCheckError`. Its servers and folders are gone afterwards, however it ends.
 */
export async function checkDownloadClient(
  client: DownloadClient,
  options?: CheckDownloadClientOptions,
): Promise<CheckResult> {
  if (typeof client !== 'function') {
    throw invalidType('client', client, 'a function that downloads, (url, { file }) => result');
  }
  return runHttpCall<ClientSubject>(
    {
      checks: [baseline, sizes, chunking, slowConsumer, interruption, resumes],
      makeSubject: (session, settings) => new ClientSubject(session, settings, client),
      linesFor: clientLines,
      wording: CLIENT_WORDING,
      // A client may wait for seconds before it asks again.
      defaultTimeout: HANG_MS.network,
    },
    validateOptions(options, HTTP_OPTIONS),
  );
}
