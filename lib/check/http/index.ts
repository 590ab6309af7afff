export {
  checkDownloadRoute,
  type CheckDownloadRouteOptions,
  checkUploadRoute,
  type CheckUploadRouteOptions,
} from './routes';
