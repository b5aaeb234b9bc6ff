export { type NodeRequest, type NodeResponse, toNodeListener } from "./node-listener.js";
export {
  WebhookReceiver,
  type WebhookReceiverEvents,
  type WebhookReceiverOptions,
} from "./webhook-receiver.js";
export {
  subscribeWebhook,
  unsubscribeWebhook,
  type WebhookOptions,
  type WebhookSubscription,
} from "./webhook-subscription.js";
