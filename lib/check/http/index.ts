export {
  checkDownloadRoute,
  type CheckDownloadRouteOptions,
  checkUploadRoute,
  type CheckUploadRouteOptions,
} from './routes';
export { checkDownloadClient, type CheckDownloadClientOptions } from './client/call';
