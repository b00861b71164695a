export { LoginError, type Credentials, type CredentialSource } from './credentials.js';
export { createSmtpSender, type OutgoingMail, type SendFailure, type SendResult, type SmtpSender } from './smtp.js';
